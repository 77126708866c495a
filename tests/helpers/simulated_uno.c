/* An Arduino Uno under simavr, with a serial line, four HC-SR04 sensors and watched pins. simulated_uno.py calls it. */
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdlib.h>
#include <string.h>

#define CYCLES_A_MICROSECOND 16
#define BYTE_MICROSECONDS 87 /* at 115200 baud */
#define ECHO_BEGINS_MICROSECONDS 450
#define STUCK_HIGH -1
#define STUCK_LOW -2
#define DDRB 0x24
#define PORTB 0x25
#define DDRC 0x27
#define PORTC 0x28
#define PIND 0x29
#define PORTD 0x2B
#define PINB 0x23
#define PINC 0x26

typedef struct {
    uint8_t port_register, trigger_bit, pin_register, echo_bit;
} Wiring;

static const Wiring SENSORS[4] = {{PORTD, 2, PIND, 3}, {PORTD, 4, PIND, 5}, {PORTD, 6, PIND, 7}, {PORTB, 3, PINB, 4}};

typedef struct {
    avr_t *avr;
    uint8_t received[4096];
    int received_count;
    int echo_microseconds[4]; /* or STUCK_HIGH or STUCK_LOW */
    uint64_t echo_begins[4];
    int stop_button_closed;
    uint32_t switch_states_seen; /* a bit for each state of the enable and direction pins that there has been */
} Uno;

static void on_serial_byte(avr_irq_t *irq, uint32_t byte, void *context) {
    Uno *uno = context;
    if (uno->received_count < (int)sizeof uno->received) uno->received[uno->received_count++] = (uint8_t)byte;
}

static void quiet(avr_t *avr, const int level, const char *format, va_list arguments) {}

static void set_input(Uno *uno, uint8_t pin_register, uint8_t bit, int high) {
    char port = pin_register == PINB ? 'B' : pin_register == PINC ? 'C' : 'D';
    if ((uno->avr->data[pin_register] >> bit & 1) == high) return;
    avr_irq_t *irq = avr_io_getirq(uno->avr, AVR_IOCTL_IOPORT_GETIRQ(port), bit);
    avr_raise_irq(irq, !high); /* simavr drops a value that it has had before, even after a reset */
    avr_raise_irq(irq, high);
}

static void drive_inputs(Uno *uno) {
    uint64_t now = uno->avr->cycle / CYCLES_A_MICROSECOND;
    set_input(uno, PINC, 4, !uno->stop_button_closed);
    for (int side = 0; side < 4; side++) {
        Wiring wiring = SENSORS[side];
        int length = uno->echo_microseconds[side];
        if (uno->avr->data[wiring.port_register] >> wiring.trigger_bit & 1)
            uno->echo_begins[side] = now + ECHO_BEGINS_MICROSECONDS;
        uint64_t begins = uno->echo_begins[side];
        int echoing = begins && length > 0 && now >= begins && now < begins + length;
        set_input(uno, wiring.pin_register, wiring.echo_bit, echoing || length == STUCK_HIGH);
    }
}

/* Bits 0-3 are A0-A3 and bit 4 is pin 8, each set while that pin is driven high. */
int uno_switches(Uno *uno) {
    uint8_t *data = uno->avr->data;
    return (data[PORTC] & data[DDRC] & 0xF) | (data[PORTB] & data[DDRB] & 1) << 4;
}

Uno *uno_open(const char *path) {
    elf_firmware_t firmware = {0};
    uint32_t flags = 0;
    Uno *uno = calloc(1, sizeof *uno);
    avr_global_logger_set(quiet);
    if (elf_read_firmware(path, &firmware) != 0) return NULL;
    uno->avr = avr_make_mcu_by_name("atmega328p");
    avr_init(uno->avr);
    firmware.frequency = CYCLES_A_MICROSECOND * 1000000;
    avr_load_firmware(uno->avr, &firmware);
    avr_ioctl(uno->avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags); /* no printing, and no sleeping in real time */
    avr_irq_register_notify(avr_io_getirq(uno->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_serial_byte, uno);
    uno->stop_button_closed = 1;
    return uno;
}

/* Run for that long, sending `data` at the line's speed. Copy what the board sent to `out`, and return its length. */
int uno_run(Uno *uno, int microseconds, const uint8_t *data, int length, uint8_t *out) {
    avr_t *avr = uno->avr;
    avr_irq_t *serial = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    uint64_t end = avr->cycle + (uint64_t)microseconds * CYCLES_A_MICROSECOND, next_byte = 0, next_inputs = 0;
    uno->received_count = 0;
    while (avr->cycle < end || length > 0) {
        if (length > 0 && avr->cycle >= next_byte) {
            avr_raise_irq(serial, *data++);
            length--;
            next_byte = avr->cycle + BYTE_MICROSECONDS * CYCLES_A_MICROSECOND;
        }
        if (avr->cycle >= next_inputs) {
            drive_inputs(uno);
            next_inputs = avr->cycle + 4 * CYCLES_A_MICROSECOND;
        }
        if (avr_run(avr) == cpu_Crashed) return -1;
        uno->switch_states_seen |= 1u << uno_switches(uno);
    }
    memcpy(out, uno->received, uno->received_count);
    return uno->received_count;
}

void uno_reset(Uno *uno) { avr_reset(uno->avr); }

/* Jump to an endless loop in unused flash, with interrupts off, as a program that has gone astray might. */
void uno_hang(Uno *uno) {
    avr_t *avr = uno->avr;
    avr->pc = avr->flashend - 1;
    avr->flash[avr->pc] = 0xFF; /* rjmp to itself */
    avr->flash[avr->pc + 1] = 0xCF;
    avr->sreg[S_I] = 0;
}

void uno_set_echo(Uno *uno, int side, int microseconds) { uno->echo_microseconds[side] = microseconds; }
void uno_set_stop_button(Uno *uno, int closed) { uno->stop_button_closed = closed; }
int uno_register(Uno *uno, int address) { return uno->avr->data[address]; }
uint32_t uno_switch_states_seen(Uno *uno) { return uno->switch_states_seen; }
uint64_t uno_microseconds(Uno *uno) { return uno->avr->cycle / CYCLES_A_MICROSECOND; }

void uno_close(Uno *uno) {
    avr_terminate(uno->avr);
    free(uno);
}
