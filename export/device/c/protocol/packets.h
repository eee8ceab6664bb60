/* Packets and their bytes. docs/formats.md describes the protocol. */
#ifndef NEOEDGE_PACKETS_H
#define NEOEDGE_PACKETS_H
#include "state.h"

/* The types of packet: the host's requests, then what the device sends. */
enum { HELLO = 1, BEGIN, WRITE, COMMIT, START, PUSH, STATS, REBOOT, ACQUIRE, HEALTH, LISTEN, FEED, CLOCK, LIST, READ, IMPEDANCES };
enum { REPLY = 0x80, OUTPUT, GARBLED, SAMPLES, FINDING, STATE, ALARMS, VITALS, DATA };
enum { NO_PACKET_YET = -1, DAMAGED_PACKET = -2 };

int ne_device_payload_words(const Device *device); /* the most that the line takes */
uint32_t ne_device_four_bytes(int first, int second, int third, int fourth);
void ne_device_send(const Device *device, int type, uint32_t sequence, uint32_t value, const void *payload, int words);
int ne_device_collect(Device *device, uint8_t byte); /* the payload's words once a packet is whole in `incoming` */
#endif
