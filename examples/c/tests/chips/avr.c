// An ATmega1284P under simavr: `int`, `size_t` and pointers have 16 bits, and nothing is aligned.
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

#include "chip.h"

void stop(const char *verdict) {
    UCSR0B = 1 << TXEN0;
    while (*verdict) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = (uint8_t)*verdict++;
    }
    cli(); // simavr exits at a sleep that nothing can end.
    sleep_mode();
}

int main(void) {
    set_up_machines();
    transfer_both_ways();
    stop("passed\n");
}
