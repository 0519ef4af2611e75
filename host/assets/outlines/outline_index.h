// Sorts a drawing's curves into the cells of a grid, for the `Outline` kernel.
#pragma once

#include "host/assets/outlines/drawing.h"

namespace texkiln {

class OutlineIndex {
public:
    explicit OutlineIndex(const Drawing& drawing);

    Outline::Params params(bool gives_distance) const;

private:
    struct Piece {
        Curve<float> curve;
        int shape;
        bool is_edge = false;        ///< Its own shape is on just one side of it.
        bool is_silhouette = false;  ///< On one side of it there is no shape at all.

        Vec2<float> low() const;
        Vec2<float> high() const;
    };

    void fit_grid();
    void sort_into_rows();
    std::pair<bool, bool> coverage(Vec2<float> point, int shape) const;
    void classify(const Piece& piece, int halvings, std::vector<Piece>& into) const;
    void write_records();
    std::vector<uint32_t> paint_list(int x, int y) const;
    void find_nearest(int x, int y, int cells, const std::vector<int>& candidates);
    int cell_of(float offset) const;

    std::vector<FilledShape> shapes_;  ///< Without their curves.
    std::vector<Piece> pieces_;
    std::vector<std::vector<int>>
        rows_;  ///< The pieces in each row of cells or the next, in order.
    std::vector<std::vector<uint32_t>> nearest_;
    Vec2<float> corner_{0, 0};
    float density_ = 1;
    int side_ = 32;
    std::vector<float> records_;
    std::vector<uint32_t> lists_;
};

}  // namespace texkiln
