/* The checksummed lines of ASCII in which both versions of the protocol travel. For the protocol's own files. */
#ifndef CHAIR_LINE_H
#define CHAIR_LINE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Write the CRC-16/CCITT-FALSE of the text from `start` up to `end` as four capital hex digits. */
static inline void write_checksum(char *out, const char *start, const char *end) {
    uint16_t crc = 0xFFFF;
    for (; start < end; start++) {
        crc ^= (uint16_t)((uint16_t)(uint8_t)*start << 8);
        for (uint8_t bit = 0; bit < 8; bit++) crc = (uint16_t)(crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1);
    }
    for (uint8_t digit = 0; digit < 4; digit++) out[digit] = "0123456789ABCDEF"[crc >> (12 - 4 * digit) & 0xF];
}

/* Add a byte to `line`, which holds `size`. Once a line with a right checksum is complete, return its '*'. */
static inline const char *take_byte(char *line, uint8_t size, uint8_t *length, uint8_t byte) {
    char checksum[4];
    uint8_t end;
    if (byte == '$') *length = 0;
    else if (*length == 0) return NULL;
    if (byte != '\n') {
        if (*length < size) line[(*length)++] = (char)byte;
        else *length = 0; /* too long to be a frame */
        return NULL;
    }
    end = (uint8_t)(*length - (line[*length - 1] == '\r'));
    *length = 0;
    if (end < 6 || line[end - 5] != '*') return NULL;
    write_checksum(checksum, line + 1, line + end - 5);
    return memcmp(checksum, line + end - 4, 4) == 0 ? line + end - 5 : NULL;
}

/* Each reader takes its field and then the character `after`, and moves `*at` past them. */
static inline bool read_count(const char **at, uint8_t most_digits, uint32_t most, char after, uint32_t *value) {
    uint8_t digits = 0;
    for (*value = 0; digits < most_digits && **at >= '0' && **at <= '9'; ++*at, digits++) {
        uint8_t digit = (uint8_t)(**at - '0');
        if (*value > UINT32_MAX / 10 || 10 * *value > UINT32_MAX - digit) return false;
        *value = 10 * *value + digit;
    }
    return digits > 0 && *value <= most && *(*at)++ == after;
}

static inline bool read_motion(const char **at, uint16_t most, char after, int16_t *value) {
    bool negative = **at == '-';
    uint32_t size;
    if (negative) ++*at;
    if (!read_count(at, 4, most, after, &size)) return false;
    *value = (int16_t)(negative ? -(int16_t)size : (int16_t)size);
    return true;
}

static inline bool read_letter(const char **at, const char *allowed, char after, char *letter) {
    *letter = *(*at)++;
    return *letter != '\0' && strchr(allowed, *letter) && *(*at)++ == after;
}

static inline bool is_newer(uint16_t seq, uint16_t than) {
    uint16_t ahead = (uint16_t)(seq - than);
    return ahead > 0 && ahead < 0x8000;
}

/* Each writer adds a comma and its field, and returns the new end. */
static inline char *write_count(char *out, uint32_t value) {
    char digits[10];
    uint8_t count = 0;
    do digits[count++] = (char)('0' + value % 10);
    while ((value /= 10) > 0);
    *out++ = ',';
    while (count > 0) *out++ = digits[--count];
    return out;
}

static inline char *write_letter(char *out, char letter) {
    *out++ = ',';
    *out++ = letter;
    return out;
}

/* Add the checksum and the line feed at `end`, and return the line's length. */
static inline uint8_t finish_line(char *line, char *end) {
    write_checksum(end + 1, line + 1, end);
    end[0] = '*';
    end[5] = '\n';
    return (uint8_t)(end + 6 - line);
}

#endif
