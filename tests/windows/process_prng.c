/* Rust's standard library takes its random numbers from ProcessPrng in bcryptprimitives.dll, which
 * Wine 8 lacks. This stands in for it, over the older call that Wine does have. */

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T len) {
    return RtlGenRandom(data, (ULONG)len);
}
