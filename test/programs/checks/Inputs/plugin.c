// A library that calls back into the program as it is loaded and unloaded.

void onLoad(void), onUnload(void);

__attribute__((constructor)) static void load(void) { onLoad(); }
__attribute__((destructor)) static void unload(void) { onUnload(); }
