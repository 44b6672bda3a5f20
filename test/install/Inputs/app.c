// A user's program, which has an inversion and includes xrel's header.

#include <xrel/xrel.h>

#include "../../support/planted.h"

int main(void) { plantInversion(); }
