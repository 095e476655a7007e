#include "render/line_buffer.hpp"

namespace eve::render {
namespace {

bool passes(Test test, std::uint32_t value, std::uint32_t reference)
{
    switch (test) {
    case Test::never:
        return false;
    case Test::less:
        return value < reference;
    case Test::lequal:
        return value <= reference;
    case Test::greater:
        return value > reference;
    case Test::gequal:
        return value >= reference;
    case Test::equal:
        return value == reference;
    case Test::notequal:
        return value != reference;
    default:
        return true;
    }
}

std::uint32_t updated(Stencil operation, std::uint32_t value, std::uint32_t reference)
{
    switch (operation) {
    case Stencil::zero:
        return 0;
    case Stencil::replace:
        return reference;
    case Stencil::incr:
        return value + 1;
    case Stencil::decr:
        return value - 1;
    case Stencil::invert:
        return ~value;
    default:
        return value;
    }
}

std::uint8_t merged(std::uint32_t old, std::uint32_t fresh, std::uint32_t mask)
{
    return static_cast<std::uint8_t>((old & ~mask) | (fresh & mask));
}

void set_all(Plane& plane, Range columns, std::uint8_t value)
{
    std::fill_n(plane.begin() + columns.begin, columns.size(), value);
}

} // namespace

void LineBuffer::start(int width)
{
    for (Plane& plane : color_) {
        set_all(plane, {0, width}, 0);
    }
    set_all(stencil_, {0, width}, 0);
    set_all(tags_, {0, width}, 0);
}

void LineBuffer::clear(const Draw& draw)
{
    const Context& context = draw.context;
    for (std::size_t channel = 0; channel < color_.size(); ++channel) {
        if (draw.clear.color && context.color_mask[channel]) {
            set_all(color_[channel], draw.columns, context.clear_color[channel]);
        }
    }
    if (draw.clear.stencil) {
        std::uint8_t* const first = stencil_.data() + draw.columns.begin;
        std::transform(first, first + draw.columns.size(), first,
                       [value = context.clear_stencil, mask = context.stencil_mask](std::uint8_t old) {
                           return merged(old, value, mask);
                       });
    }
    if (draw.clear.tag && context.tag_mask) {
        set_all(tags_, draw.columns, context.clear_tag);
    }
}

// False if the tests are off and every pixel passes. Otherwise passed_ says which do.
bool LineBuffer::test(const Context& context, Range columns, const Plane& alpha)
{
    const auto [stencil_test, reference, mask] = context.stencil_test;
    if (context.alpha_test.func == Test::always && stencil_test == Test::always &&
        context.stencil_op.spass == Stencil::keep) {
        return false;
    }
    for (int x = columns.begin; x < columns.end; ++x) {
        bool pass = passes(context.alpha_test.func, alpha[x], context.alpha_test.ref);
        if (pass) {
            pass = passes(stencil_test, stencil_[x] & mask, reference & mask);
            const Stencil operation = pass ? context.stencil_op.spass : context.stencil_op.sfail;
            stencil_[x] = merged(stencil_[x], updated(operation, stencil_[x], reference), context.stencil_mask);
        }
        passed_[x] = pass ? 255 : 0;
    }
    return true;
}

void LineBuffer::weigh(Blend factor, Range columns, const Plane& source_alpha, Plane& weights) const
{
    if (factor == Blend::zero || factor == Blend::one || factor > Blend::one_minus_dst_alpha) {
        set_all(weights, columns, factor == Blend::one ? 255 : 0);
        return;
    }
    const bool of_source = factor == Blend::src_alpha || factor == Blend::one_minus_src_alpha;
    const Plane& alpha = of_source ? source_alpha : color_[alpha_channel];
    const std::uint8_t inversion = factor >= Blend::one_minus_src_alpha ? 255 : 0;
    for (int x = columns.begin; x < columns.end; ++x) {
        weights[x] = alpha[x] ^ inversion;
    }
}

void LineBuffer::draw(const Context& context, Range columns, const ColorPlanes& source)
{
    const bool tested = test(context, columns, source[alpha_channel]);
    weigh(context.blend.src, columns, source[alpha_channel], source_weights_);
    weigh(context.blend.dst, columns, source[alpha_channel], target_weights_);
    if (tested) {
        const std::uint8_t tag_mask = context.tag_mask ? 255 : 0;
        for (int x = columns.begin; x < columns.end; ++x) {
            source_weights_[x] &= passed_[x];
            target_weights_[x] = merged(255, target_weights_[x], passed_[x]);
            tags_[x] = merged(tags_[x], context.tag, passed_[x] & tag_mask);
        }
    } else if (context.tag_mask) {
        set_all(tags_, columns, context.tag);
    }
    for (std::size_t channel = 0; channel < color_.size(); ++channel) {
        if (!context.color_mask[channel]) {
            continue;
        }
        const Plane& from = source[channel];
        Plane& to = color_[channel];
        for (int x = columns.begin; x < columns.end; ++x) {
            const std::uint8_t added = scaled(from[x], source_weights_[x]);
            const std::uint8_t kept = scaled(to[x], target_weights_[x]);
            to[x] = static_cast<std::uint8_t>(added + std::min(kept, static_cast<std::uint8_t>(255 - added)));
        }
    }
}

} // namespace eve::render
