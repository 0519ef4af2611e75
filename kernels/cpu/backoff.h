// Tries a shortcut less often while it keeps failing. It never changes a result.
#pragma once

#include "kernels/ir/cost_model.h"
#include "kernels/math/lanes.h"

namespace texkiln {

class Backoff {
public:
    TK_FN bool is_worth_trying() {
        credit_ -= credit_ > 0 ? 0 : 1;
        return credit_ > 0 || credit_ < -costs::backoff::pause;
    }

    TK_FN void note(bool worked) {
        constexpr int most = costs::backoff::most_credit;
        credit_ = (credit_ > 0 ? credit_ : 0) + (worked ? costs::backoff::reward : -1);
        credit_ = credit_ < 0 ? 0 : credit_ > most ? most : credit_;
    }

private:
    int credit_ = costs::backoff::first_credit;
};

}  // namespace texkiln
