// What this receiver is wired to. docs/receiver.md has the wiring and the bring-up.
#pragma once

// 1: a powered chair's 9-pin switch socket. 0: speed and turn as PWM, for a robot.
#ifndef DRIVES_SWITCHES
#define DRIVES_SWITCHES 1
#endif

// 1 once the four HC-SR04 sensors are wired. Then give the bridge --ranges.
#ifndef HAS_SENSORS
#define HAS_SENSORS 0
#endif

// 1 only for a sender that cannot speak version 2. That leaves hazards open, and drives PWM only.
#ifndef PROTOCOL_VERSION
#define PROTOCOL_VERSION 2
#endif

#if PROTOCOL_VERSION == 1 && DRIVES_SWITCHES
#error "Switches need version 2 of the protocol, in which the bridge learns that the chair has them."
#endif
