/* The chair's side of version 1 of Rolandic's wheelchair protocol, as docs/chair-protocol.md describes it.
 * Plain C99 with no heap and no hardware. Times are milliseconds on a steady clock, which may wrap. */
#ifndef CHAIR_PROTOCOL_H
#define CHAIR_PROTOCOL_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHAIR_FULL_SCALE 1000
#define CHAIR_TIMEOUT_MS 200
#define CHAIR_FARTHEST_MM 9999
#define CHAIR_LINE_SIZE 48 /* holds the longest line in either direction */

typedef struct {
    char mode;     /* 'D' armed, 'S' disarmed, 'E' emergency stop; '-' while the dead-man holds the chair */
    int16_t speed; /* thousandths of full scale; forward is positive */
    int16_t turn;  /* right is positive */
} ChairOrder;

typedef struct {
    ChairOrder order;
    uint16_t seq, timeout_ms;
    uint32_t accepted_at;
    uint8_t length; /* of the line so far; 0 while waiting for a '$' */
    char line[CHAIR_LINE_SIZE];
} ChairReceiver;

/* At power-on, and after the program was held up for longer than the timeout. */
void chair_reset(ChairReceiver *receiver);

/* Take one byte from the bridge. */
void chair_receive(ChairReceiver *receiver, uint8_t byte, uint32_t now_ms);

/* What the motors should do now. Call it in every pass of the main loop. */
ChairOrder chair_order(ChairReceiver *receiver, uint32_t now_ms);

/* Write the line of distances into `line`, which has CHAIR_LINE_SIZE bytes, and return its length.
 * `millimetres` holds the free distance ahead, left, right and behind. */
uint8_t chair_encode_ranges(char *line, uint16_t seq, const uint16_t millimetres[4]);

#ifdef __cplusplus
}
#endif
#endif
