#include "chair_protocol.h"

#include "chair_line.h"

#define NO_LINK '-'

typedef struct {
    ChairOrder order;
    uint16_t seq, timeout_ms;
} Frame;

/* `line` starts with its '$', and `star` is where its checksum begins. */
static bool decode(const char *line, const char *star, Frame *frame) {
    const char *at = line + 5;
    uint32_t seq, timeout;
    uint16_t most;
    if (strncmp(line, "$RW1,", 5) != 0 || !read_count(&at, 5, UINT16_MAX, ',', &seq)) return false;
    if (!read_letter(&at, "DSE", ',', &frame->order.mode)) return false;
    most = frame->order.mode == 'D' ? CHAIR_FULL_SCALE : 0;
    if (!read_motion(&at, most, ',', &frame->order.speed)) return false;
    if (!read_motion(&at, most, ',', &frame->order.turn)) return false;
    if (!read_count(&at, 4, UINT16_MAX, '*', &timeout)) return false;
    frame->seq = (uint16_t)seq;
    frame->timeout_ms = (uint16_t)(timeout < CHAIR_TIMEOUT_MS ? timeout : CHAIR_TIMEOUT_MS);
    return at == star + 1;
}

static void obey(ChairReceiver *receiver, const Frame *frame, uint32_t now_ms) {
    bool still = frame->order.speed == 0 && frame->order.turn == 0;
    /* After a silence, motion may be a leftover from some buffer: wait to be told to stand still first. */
    bool accepted = chair_order(receiver, now_ms).mode == NO_LINK ? still : is_newer(frame->seq, receiver->seq);
    if (accepted) {
        receiver->seq = frame->seq;
        receiver->timeout_ms = frame->timeout_ms;
        receiver->accepted_at = now_ms;
    }
    if (accepted || still) receiver->order = frame->order; /* a stop is obeyed even out of order */
}

void chair_reset(ChairReceiver *receiver) {
    memset(receiver, 0, sizeof *receiver);
    receiver->order.mode = NO_LINK;
}

void chair_receive(ChairReceiver *receiver, uint8_t byte, uint32_t now_ms) {
    Frame frame;
    const char *star = take_byte(receiver->line, CHAIR_LINE_SIZE, &receiver->length, byte);
    if (star && decode(receiver->line, star, &frame)) obey(receiver, &frame, now_ms);
}

ChairOrder chair_order(ChairReceiver *receiver, uint32_t now_ms) {
    /* The stop is stored, so that the old order cannot come back when the clock wraps. */
    if (now_ms - receiver->accepted_at >= receiver->timeout_ms) receiver->order = (ChairOrder){NO_LINK, 0, 0};
    return receiver->order;
}

uint8_t chair_encode_ranges(char *line, uint16_t seq, const uint16_t millimetres[4]) {
    char *out;
    memcpy(line, "$RD1", 4);
    out = write_count(line + 4, seq);
    for (uint8_t side = 0; side < 4; side++)
        out = write_count(out, millimetres[side] < CHAIR_FARTHEST_MM ? millimetres[side] : CHAIR_FARTHEST_MM);
    return finish_line(line, out);
}
