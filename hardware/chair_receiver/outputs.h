// The pins that move the chair. All are inputs, and so drive nothing, until startOutputs and during a reset.
#pragma once
#include <Arduino.h>

#include "chair_protocol.h"
#include "settings.h"

const uint8_t ENABLE_PIN = 8;

#if DRIVES_SWITCHES

// Each pair's two optocouplers lie back to back between its pins, so no state of the pins can light both.
const uint8_t FORWARD_PIN = A0, REVERSE_PIN = A1;
const uint8_t LEFT_PIN = A2, RIGHT_PIN = A3;
const char OUTPUT_KIND = 'S';
const int16_t CLOSES_FROM = CHAIR_FULL_SCALE / 2;

// The one that opens goes first, so that a pair is not high together even for a microsecond.
inline bool setPair(uint8_t positivePin, uint8_t negativePin, int16_t value) {
  bool closed = abs(value) >= CLOSES_FROM;
  digitalWrite(value > 0 ? negativePin : positivePin, LOW);
  digitalWrite(value > 0 ? positivePin : negativePin, closed);
  return closed;
}

// The enable optocoupler is in the common return of the other four: a shorted one cannot move a standing chair.
inline void setOutputs(ChairOrder order) {
  bool rolls = setPair(FORWARD_PIN, REVERSE_PIN, order.speed);
  bool turns = setPair(RIGHT_PIN, LEFT_PIN, order.turn);
  digitalWrite(ENABLE_PIN, order.mode == 'D' && (rolls || turns));
}

inline void startOutputs() {
  const uint8_t pins[] = {ENABLE_PIN, FORWARD_PIN, REVERSE_PIN, LEFT_PIN, RIGHT_PIN};
  for (uint8_t pin : pins) pinMode(pin, OUTPUT);
}

#else

const uint8_t SPEED_PIN = 9, TURN_PIN = 10;  // at half duty for standing still, like a joystick's two axes
const char OUTPUT_KIND = 'J';

inline uint8_t duty(int16_t value) {
  return 128 + (int32_t)value * 127 / CHAIR_FULL_SCALE;
}

inline void setOutputs(ChairOrder order) {
  digitalWrite(ENABLE_PIN, order.mode == 'D');
  analogWrite(SPEED_PIN, duty(order.speed));
  analogWrite(TURN_PIN, duty(order.turn));
}

inline void startOutputs() {
  pinMode(ENABLE_PIN, OUTPUT);
}

#endif
