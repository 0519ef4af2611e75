// Writes zip files with libzip.
#include <zip.h>

#include <filesystem>

#include "host/products/view/downloads.h"

namespace texkiln {

bool texkiln_zip(const std::vector<std::string>& files, const std::string& archive) {
    zip_t* const zip = zip_open(archive.c_str(), ZIP_CREATE | ZIP_EXCL, nullptr);
    if (zip == nullptr) {
        return false;
    }
    for (const std::filesystem::path file : files) {
        zip_source_t* const source = zip_source_file(zip, file.c_str(), 0, 0);
        const zip_int64_t index = zip_file_add(zip, file.filename().c_str(), source, 0);
        if (index < 0) {
            zip_source_free(source);
            zip_discard(zip);
            return false;
        }
        zip_set_file_compression(zip, index, ZIP_CM_STORE, 0);  // the maps are compressed already
    }
    const bool is_written = zip_close(zip) == 0;
    if (!is_written) {
        zip_discard(zip);
    }
    return is_written;
}

}  // namespace texkiln
