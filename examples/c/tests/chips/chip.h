// Between transfers.c and the emulated chip that runs it.
#ifndef CHIP_H
#define CHIP_H

// Prints the text, and stops the emulator.
void stop(const char *verdict);

#define TEXT_OF(line) #line
#define FAILED_AT(line) "failed at " __FILE__ ":" TEXT_OF(line) "\n"
#define CHECK(condition) ((condition) ? (void)0 : stop(FAILED_AT(__LINE__)))

void set_up_machines(void);
void transfer_both_ways(void);

#endif
