#include "chair_protocol2.h"

#include "chair_line.h"

#define LATEST_MS 60000UL /* an older token is from before a restart, and says nothing of the link */

typedef struct {
    ChairOrder order;
    uint32_t bridge, seq, token;
} Frame;

/* `line` starts with its '$', and `star` is where its checksum begins. */
static bool decode(const char *line, const char *star, Frame *frame) {
    const char *at = line + 5;
    uint16_t most;
    if (strncmp(line, "$RW2,", 5) != 0) return false;
    if (!read_count(&at, 5, UINT16_MAX, ',', &frame->bridge) || frame->bridge == 0) return false;
    if (!read_count(&at, 5, UINT16_MAX, ',', &frame->seq)) return false;
    if (!read_count(&at, 10, UINT32_MAX, ',', &frame->token)) return false;
    if (!read_letter(&at, "DSER", ',', &frame->order.mode)) return false;
    most = frame->order.mode == 'D' ? CHAIR_FULL_SCALE : 0;
    if (!read_motion(&at, most, ',', &frame->order.speed)) return false;
    return read_motion(&at, most, '*', &frame->order.turn) && at == star + 1;
}

/* The one frame of version 1 that is obeyed. */
static bool is_old_emergency(const char *line, const char *star) {
    const char *at = line + 5;
    uint32_t count;
    int16_t motion;
    char mode;
    return strncmp(line, "$RW1,", 5) == 0 && read_count(&at, 5, UINT16_MAX, ',', &count) &&
           read_letter(&at, "E", ',', &mode) && read_motion(&at, 0, ',', &motion) &&
           read_motion(&at, 0, ',', &motion) && read_count(&at, 4, UINT16_MAX, '*', &count) && at == star + 1;
}

static bool is_recent(uint32_t moment_ms, uint32_t now_ms) {
    return now_ms - moment_ms < CHAIR2_TOKEN_LIFE_MS;
}

static void stop(Chair2Receiver *receiver, char state, char cause) {
    receiver->order = (ChairOrder){state, 0, 0};
    receiver->cause = cause;
    receiver->bridge = 0;
}

static void hold_emergency(Chair2Receiver *receiver, char cause, uint32_t now_ms) {
    if (receiver->order.mode != 'E' || cause == 'B') stop(receiver, 'E', cause);
    receiver->emergency_at = now_ms;
}

static void obey(Chair2Receiver *receiver, const Frame *frame, uint32_t now_ms) {
    char state = chair2_order(receiver, now_ms).mode;
    bool takes_over = state == 'H' && frame->order.mode == 'S';
    bool is_next = frame->bridge == receiver->bridge && is_newer((uint16_t)frame->seq, receiver->seq);
    if (frame->order.mode == 'E') {
        hold_emergency(receiver, 'O', now_ms);
    } else if (!is_recent(frame->token, now_ms)) {
        if (state == 'H' && now_ms - frame->token < LATEST_MS) receiver->cause = 'L';
    } else if (frame->order.mode == 'R') {
        if (state == 'E' && !is_recent(receiver->emergency_at, now_ms)) stop(receiver, 'H', 'R');
    } else if (takes_over || is_next) {
        receiver->order = frame->order;
        receiver->cause = '-';
        receiver->bridge = (uint16_t)frame->bridge;
        receiver->seq = (uint16_t)frame->seq;
        receiver->token = frame->token;
    }
}

void chair2_start(Chair2Receiver *receiver, bool emergency, uint32_t now_ms) {
    memset(receiver, 0, sizeof *receiver);
    stop(receiver, emergency ? 'E' : 'H', 'P');
    receiver->emergency_at = now_ms;
}

void chair2_receive(Chair2Receiver *receiver, uint8_t byte, uint32_t now_ms) {
    Frame frame;
    const char *star = take_byte(receiver->line, CHAIR2_LINE_SIZE, &receiver->length, byte);
    if (!star) return;
    if (decode(receiver->line, star, &frame)) obey(receiver, &frame, now_ms);
    else if (is_old_emergency(receiver->line, star)) hold_emergency(receiver, 'O', now_ms);
}

void chair2_press_stop(Chair2Receiver *receiver, uint32_t now_ms) {
    hold_emergency(receiver, 'B', now_ms);
}

ChairOrder chair2_order(Chair2Receiver *receiver, uint32_t now_ms) {
    if (receiver->bridge != 0 && !is_recent(receiver->token, now_ms)) stop(receiver, 'H', 'T');
    return receiver->order;
}

uint8_t chair2_encode_report(char *line, Chair2Receiver *receiver, char output, const uint16_t *millimetres,
                             uint32_t now_ms) {
    char state = chair2_order(receiver, now_ms).mode;
    char *out;
    memcpy(line, "$RC2", 4);
    out = write_count(write_count(line + 4, now_ms), receiver->bridge);
    out = write_letter(write_letter(write_letter(out, state), receiver->cause), output);
    for (uint8_t side = 0; side < 4; side++) {
        if (!millimetres) *out++ = ',';
        else out = write_count(out, millimetres[side] < CHAIR_FARTHEST_MM ? millimetres[side] : CHAIR_FARTHEST_MM);
    }
    return finish_line(line, out);
}
