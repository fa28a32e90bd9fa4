// Wine 8 lacks this library of Windows 10, which wasmtime asks for the seeds of its hash tables.
// The bytes are not random. It is for the tests alone.

__declspec(dllexport) int ProcessPrng(unsigned char *bytes, unsigned long long count) {
    while (count--) *bytes++ = 7 * count;
    return 1;
}

int DllMainCRTStartup(void) { return 1; }
