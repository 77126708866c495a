// A receiver for `rolandic wheelchair --serial PORT`, on an Arduino Uno.
// It has never driven a real chair. Read docs/receiver.md before you wire anything, and see settings.h.
#include <avr/eeprom.h>
#include <avr/wdt.h>

#include "chair_protocol2.h"
#include "outputs.h"
#include "sensors.h"
#include "settings.h"

uint16_t millimetres[4];  // broken until they are measured

// Read the next sensor if it is due, and say whether that completes a round of all four.
bool pollSensors() {
  static uint32_t pingedAt;
  static uint8_t side;
  if (!HAS_SENSORS || millis() - pingedAt < PING_MS) return false;
  pingedAt = millis();
  millimetres[side] = measure(side);
  side = (side + 1) % 4;
  return side == 0;
}

#if PROTOCOL_VERSION == 2

const uint8_t STOP_BUTTON_PIN = A4;  // normally closed to ground, so that a cut wire stops the chair too

// Opening the serial port resets an Uno, so an emergency stop that was only in memory would end with any new bridge.
uint8_t *const STORED_EMERGENCY = (uint8_t *)0;
uint16_t *const STORED_STARTS = (uint16_t *)2;
const uint8_t NO_EMERGENCY = 0xFF;  // as in a new chip; anything else, such as half a write, holds the stop
const uint32_t CLOCK_STEP_MS = 2654435761UL;  // by which each start moves the clock, so that no old token is recent

Chair2Receiver receiver;
uint32_t clockStart;

uint32_t chairClock() {
  return clockStart + millis();
}

void startReceiver() {
  pinMode(STOP_BUTTON_PIN, INPUT_PULLUP);
  uint16_t starts = eeprom_read_word(STORED_STARTS) + 1;
  eeprom_update_word(STORED_STARTS, starts);
  clockStart = starts * CLOCK_STEP_MS;
  chair2_start(&receiver, eeprom_read_byte(STORED_EMERGENCY) != NO_EMERGENCY, chairClock());
}

void stepReceiver() {
  static uint32_t reportedAt;
  for (int waiting = Serial.available(); waiting > 0; waiting--) chair2_receive(&receiver, Serial.read(), chairClock());
  if (digitalRead(STOP_BUTTON_PIN) == HIGH) chair2_press_stop(&receiver, chairClock());
  ChairOrder order = chair2_order(&receiver, chairClock());
  setOutputs(order);
  eeprom_update_byte(STORED_EMERGENCY, order.mode == 'E' ? 0 : NO_EMERGENCY);  // writes only on a change
  pollSensors();
  // Writing must never block the dead-man.
  if (millis() - reportedAt < CHAIR2_REPORT_MS || Serial.availableForWrite() < CHAIR2_LINE_SIZE) return;
  reportedAt = millis();
  char line[CHAIR2_LINE_SIZE];
  uint8_t length = chair2_encode_report(line, &receiver, OUTPUT_KIND, HAS_SENSORS ? millimetres : NULL, chairClock());
  Serial.write((const uint8_t *)line, length);
}

#else

ChairReceiver receiver;

void startReceiver() {
  chair_reset(&receiver);
}

// The watchdog is shorter than the dead-man's timeout, so no input can have queued for longer than that.
void stepReceiver() {
  static uint16_t rangesSeq;
  for (int waiting = Serial.available(); waiting > 0; waiting--) chair_receive(&receiver, Serial.read(), millis());
  setOutputs(chair_order(&receiver, millis()));
  char line[CHAIR_LINE_SIZE];
  if (pollSensors() && Serial.availableForWrite() >= CHAIR_LINE_SIZE)  // writing must never block the dead-man
    Serial.write((const uint8_t *)line, chair_encode_ranges(line, rangesSeq++, millimetres));
}

#endif

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_120MS);  // if this program hangs, the board resets and every output lets go
  startOutputs();
  if (HAS_SENSORS) startSensors();
  startReceiver();
  Serial.begin(115200);
}

void loop() {
  wdt_reset();
  stepReceiver();
}
