#ifndef MAIN_H
#define MAIN_H

void serve(void); /* the main loop, which never returns */
#endif
