/* The chair's side of version 2 of Rolandic's wheelchair protocol, as docs/chair-protocol.md describes it.
 * Plain C99 with no heap and no hardware. Times are milliseconds on a steady clock, which may wrap, and which
 * should start somewhere else at each power-up, so that no token of an earlier run comes back. */
#ifndef CHAIR_PROTOCOL2_H
#define CHAIR_PROTOCOL2_H

#include "chair_protocol.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CHAIR2_TOKEN_LIFE_MS 250
#define CHAIR2_REPORT_MS 25
#define CHAIR2_LINE_SIZE 56 /* holds the longest line in either direction */

typedef struct {
    ChairOrder order; /* its mode is the chair's state: 'H' halted, 'S' parked, 'D' armed, 'E' emergency stop */
    char cause;       /* of 'H' or 'E' */
    uint16_t bridge;  /* the one that is obeyed, or 0 */
    uint16_t seq;
    uint32_t token, emergency_at;
    uint8_t length; /* of the line so far; 0 while waiting for a '$' */
    char line[CHAIR2_LINE_SIZE];
} Chair2Receiver;

/* At power-on. `emergency` says that an emergency stop was held when the power went. */
void chair2_start(Chair2Receiver *receiver, bool emergency, uint32_t now_ms);

/* Take one byte from a bridge. */
void chair2_receive(Chair2Receiver *receiver, uint8_t byte, uint32_t now_ms);

/* Call it in every pass of the main loop in which the receiver's own stop button is pressed. */
void chair2_press_stop(Chair2Receiver *receiver, uint32_t now_ms);

/* What the motors should do now. Call it in every pass of the main loop. */
ChairOrder chair2_order(Chair2Receiver *receiver, uint32_t now_ms);

/* Write the report into `line`, which has CHAIR2_LINE_SIZE bytes, and return its length. `output` is 'S' for switches
 * or 'J' for a joystick. `millimetres` holds the free distance ahead, left, right and behind, or is NULL. */
uint8_t chair2_encode_report(char *line, Chair2Receiver *receiver, char output, const uint16_t *millimetres,
                             uint32_t now_ms);

#ifdef __cplusplus
}
#endif
#endif
