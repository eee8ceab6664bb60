/* The protocol in a program of your own: a TCP port of this machine stands in for a radio, and RAM for flash.
 * It prints its address, which `neoedge flash --port` and `neoedge verify --port` take. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>
#include "neoedge_device.h"

enum { PAGE_BYTES = 2048, SLOT_BYTES = 256 * PAGE_BYTES, FLASH_WORD_BYTES = 8 };

static uint32_t flash[2 * SLOT_BYTES / 4];
static float arena[1 << 16];

static void send_packet(void *connection, const uint8_t *packet, int size) {
    send(*(int *)connection, packet, (size_t)size, MSG_NOSIGNAL);
}

static void erase(void *context, uint8_t *page) {
    (void)context;
    memset(page, 0xff, PAGE_BYTES);
}

static void program(void *context, uint32_t *target, const uint32_t *words) {
    (void)context;
    memcpy(target, words, FLASH_WORD_BYTES);
}

/* Check your signature of the image here, with Ed25519 for one. This example takes any image. */
static int accepts(void *context, const void *image, int image_size, const void *signature, int signature_size) {
    (void)context, (void)image, (void)signature;
    fprintf(stderr, "an update of %d bytes, with %d of signature\n", image_size, signature_size);
    return 1;
}

static uint32_t microseconds(void *context) {
    struct timespec now;
    (void)context;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000 + (uint32_t)(now.tv_nsec / 1000);
}

/* On loopback, at a port that is free. Returns the socket, or -1. */
static int listen_and_say_where(void) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int server = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(server, (struct sockaddr *)&address, size) || listen(server, 1)) return -1;
    if (getsockname(server, (struct sockaddr *)&address, &size)) return -1;
    printf("socket://127.0.0.1:%d\n", ntohs(address.sin_port));
    fflush(stdout);
    return server;
}

int main(void) {
    static neoedge_device device;
    static int connection;
    static const neoedge_port port = {
        .context = &connection,
        .send = send_packet,
        .arena = arena,
        .arena_size = sizeof arena,
        .slots = (uint8_t *)flash,
        .slot_size = SLOT_BYTES,
        .page_size = PAGE_BYTES,
        .flash_word_size = FLASH_WORD_BYTES,
        .erase = erase,
        .program = program,
        .accepts = accepts,
        .ticks = microseconds,
        .tick_hz = 1000000,
    };
    int server = listen_and_say_where();
    memset(flash, 0xff, sizeof flash);
    neoedge_device_start(&device, &port);
    while ((connection = accept(server, NULL, NULL)) >= 0) {
        uint8_t bytes[256];
        ssize_t count;
        setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        while ((count = read(connection, bytes, sizeof bytes)) > 0) neoedge_device_receive(&device, bytes, (int)count);
        close(connection);
    }
    perror("own_transport");
    return 1;
}
