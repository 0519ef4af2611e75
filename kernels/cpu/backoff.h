// Makes a shortcut that keeps failing rare. It never changes a result.
#pragma once

#include "kernels/math/lanes.h"

namespace texkiln {

class Backoff {
public:
    TK_FN bool is_worth_trying() { return credit_ > 0 || --credit_ < -patience; }

    TK_FN void note(bool worked) {
        credit_ = (credit_ > 0 ? credit_ : 0) + (worked ? 6 : -1);
        credit_ = credit_ < 0 ? 0 : credit_ > most_credit ? most_credit : credit_;
    }

private:
    static constexpr int patience = 14;
    static constexpr int most_credit = 32;
    int credit_ = 8;
};

}  // namespace texkiln
