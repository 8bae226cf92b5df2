# Makes FOLDER/libymodem.a of our own object in cargo's ARCHIVE. The Makefile says why.
function(run_ar)
  execute_process(COMMAND "${AR}" ${ARGN} WORKING_DIRECTORY "${FOLDER}"
    OUTPUT_VARIABLE output RESULT_VARIABLE result)
  if(NOT result EQUAL 0)
    message(FATAL_ERROR "${AR} failed on ${ARCHIVE}: ${result}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

run_ar(t "${ARCHIVE}")
string(REGEX MATCH "ymodem-[^\r\n]*" object "${output}")
run_ar(x "${ARCHIVE}" "${object}")
file(REMOVE "${FOLDER}/new.a")
run_ar(rcs new.a "${object}")
configure_file("${FOLDER}/new.a" "${FOLDER}/libymodem.a" COPYONLY) # Only if it has changed.
