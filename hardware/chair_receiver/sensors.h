// Four HC-SR04 distance sensors: ahead, left, right and behind.
#pragma once
#include <Arduino.h>

#include "chair_protocol.h"
#include "settings.h"

const uint8_t TRIGGER_PINS[4] = {2, 4, 6, 11}, ECHO_PINS[4] = {3, 5, 7, 12};
const uint32_t PING_MS = 20;            // one sensor at a time, so that each is read every 80 ms
const uint32_t LONGEST_ECHO_US = 9000;  // 1.5 m; the serial buffer holds the frame that may arrive meanwhile
const uint16_t BROKEN = 0;
const uint16_t OUT_OF_REACH = PROTOCOL_VERSION == 1 ? 1500 : CHAIR_FARTHEST_MM;

inline void startSensors() {
  for (uint8_t side = 0; side < 4; side++) {
    pinMode(TRIGGER_PINS[side], OUTPUT);
    pinMode(ECHO_PINS[side], INPUT_PULLUP);  // a wire that has come off then reads as stuck high, not as noise
  }
}

// The free distance in millimetres. An echo that is high before the trigger, or never comes, is a broken sensor.
inline uint16_t measure(uint8_t side) {
  if (digitalRead(ECHO_PINS[side]) == HIGH) return BROKEN;
  digitalWrite(TRIGGER_PINS[side], HIGH);
  delayMicroseconds(10);
  digitalWrite(TRIGGER_PINS[side], LOW);
  uint32_t start = micros();
  while (digitalRead(ECHO_PINS[side]) == LOW)
    if (micros() - start > LONGEST_ECHO_US) return BROKEN;
  start = micros();
  while (digitalRead(ECHO_PINS[side]) == HIGH)
    if (micros() - start > LONGEST_ECHO_US) return OUT_OF_REACH;
  return 1 + (micros() - start) * 343 / 2000;  // there and back at 343 m/s, and never 0
}
