// Prints the PTX that NVRTC makes of a source file: nvrtc FILE [OPTION…]. Used by cuda/build-ptx.

#include <nvrtc.h>

#include <fstream>
#include <iostream>
#include <iterator>
#include <string>

static void require(nvrtcResult result) {
    if (result == NVRTC_SUCCESS) return;
    std::cerr << "nvrtc: " << nvrtcGetErrorString(result) << '\n';
    std::exit(1);
}

template <class GetSize, class Get>
static std::string text_of(nvrtcProgram program, GetSize get_size, Get get) {
    size_t size = 0;
    require(get_size(program, &size));
    std::string text(size, '\0');
    require(get(program, text.data()));
    return text.c_str();
}

int main(int count, char** arguments) {
    std::ifstream file(count > 1 ? arguments[1] : "");
    if (!file) {
        std::cerr << "usage: nvrtc FILE [OPTION…]\n";
        return 2;
    }
    std::string source(std::istreambuf_iterator<char>(file), {});
    nvrtcProgram program;
    require(nvrtcCreateProgram(&program, source.c_str(), arguments[1], 0, nullptr, nullptr));
    nvrtcResult compiled = nvrtcCompileProgram(program, count - 2, arguments + 2);
    std::cerr << text_of(program, nvrtcGetProgramLogSize, nvrtcGetProgramLog);
    require(compiled);
    std::cout << text_of(program, nvrtcGetPTXSize, nvrtcGetPTX);
}
