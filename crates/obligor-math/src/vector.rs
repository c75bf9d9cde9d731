//! Kernels on slices of numbers, with vector instructions chosen at run time.
//!
//! A kernel is compiled once for each instruction set. What it calls gets those instructions only
//! if it is inlined, hence `#[inline(always)]`.

use pulp::{Arch, Simd, WithSimd};

/// Rows of kernel data are padded to a multiple of this, the widest register.
pub const LANES: usize = 8;
/// The bytes in a cache line.
const CACHE_LINE: usize = 64;
/// On a shorter slice than this, choosing the instructions costs more than they save.
const SHORTEST_DISPATCHED: usize = 16;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Instructions {
    name: &'static str,
    arch: Arch,
}

impl Instructions {
    /// Every usable set, from scalar to widest.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Self {
            name: "scalar",
            arch: Arch::Scalar,
        }];
        #[cfg(target_arch = "x86_64")]
        {
            sets.extend(pulp::x86::V3::try_new().map(|set| Self {
                name: "AVX2",
                arch: Arch::V3(set),
            }));
            sets.extend(pulp::x86::V4::try_new().map(|set| Self {
                name: "AVX-512",
                arch: Arch::V4(set),
            }));
        }
        #[cfg(not(target_arch = "x86_64"))]
        sets.push(Self::best());
        sets
    }

    /// The widest usable set.
    pub fn best() -> Self {
        Self {
            name: "widest",
            arch: Arch::new(),
        }
    }

    /// A name for reports.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Runs a kernel with these instructions.
    #[inline(always)]
    pub fn run<Kernel: WithSimd>(self, kernel: Kernel) -> Kernel::Output {
        self.arch.dispatch(kernel)
    }
}

/// Numbers that start on a cache line, so that no wide load or store straddles two.
pub struct Aligned {
    padded: Vec<f64>,
    span: std::ops::Range<usize>,
}

impl Aligned {
    /// `length` copies of a value.
    pub fn filled(value: f64, length: usize) -> Self {
        let padded = vec![value; length + LANES];
        let start = padded.as_ptr().align_offset(CACHE_LINE).min(LANES);
        Self {
            padded,
            span: start..start + length,
        }
    }
}

impl std::ops::Deref for Aligned {
    type Target = [f64];
    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.padded[self.span.clone()]
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.span.clone()]
    }
}

/// [`dot`], for use inside a kernel.
#[inline(always)]
pub fn dot_with<S: Simd>(simd: S, left: &[f64], right: &[f64]) -> f64 {
    let (left_registers, left_rest) = S::as_simd_f64s(left);
    let (right_registers, right_rest) = S::as_simd_f64s(right);
    let (left_fours, left_singles) = left_registers.as_chunks::<4>();
    let (right_fours, right_singles) = right_registers.as_chunks::<4>();

    // Four sums hide the latency of the additions.
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (a, b) in left_fours.iter().zip(right_fours) {
        for k in 0..4 {
            sums[k] = simd.mul_add_e_f64s(a[k], b[k], sums[k]);
        }
    }
    for (a, b) in left_singles.iter().zip(right_singles) {
        sums[0] = simd.mul_add_e_f64s(*a, *b, sums[0]);
    }

    let total = simd.add_f64s(
        simd.add_f64s(sums[0], sums[1]),
        simd.add_f64s(sums[2], sums[3]),
    );
    simd.reduce_sum_f64s(total) + scalar_dot(left_rest, right_rest)
}

#[inline(always)]
fn scalar_dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The inner product of two slices of one length.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    struct Dot<'a> {
        left: &'a [f64],
        right: &'a [f64],
    }
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            dot_with(simd, self.left, self.right)
        }
    }

    assert_eq!(left.len(), right.len());
    if left.len() < SHORTEST_DISPATCHED {
        return scalar_dot(left, right);
    }
    Arch::new().dispatch(Dot { left, right })
}

/// target += scale × source.
#[inline]
pub fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    struct AddScaled<'a> {
        target: &'a mut [f64],
        scale: f64,
        source: &'a [f64],
    }
    impl WithSimd for AddScaled<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) {
            for (target, source) in self.target.iter_mut().zip(self.source) {
                *target += self.scale * source;
            }
        }
    }

    let kernel = AddScaled {
        target,
        scale,
        source,
    };
    if source.len() < SHORTEST_DISPATCHED {
        kernel.with_simd(pulp::Scalar::new())
    } else {
        Arch::new().dispatch(kernel)
    }
}

/// The largest absolute value; infinite if any is NaN.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most: f64, value| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            most.max(value.abs())
        }
    })
}

/// The sum of the absolute values.
pub fn gross(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}

/// e^x to within an ulp or two, without branches, so that loops over it vectorise. It saturates
/// beyond ±708.
///
/// With x = n ln 2 + r for a whole n and |r| ≤ ln 2 / 2, it is 2^n times the Taylor series of e^r
/// up to r^13, whose next term is below rounding.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    exp_by(Products::Rounded, x)
}

/// Whether a product is rounded before it is added to something.
#[derive(Clone, Copy)]
enum Products {
    Rounded,
    /// One instruction where there are vector registers, and a slow call elsewhere.
    Fused,
}

impl Products {
    #[inline(always)]
    fn fastest<S: Simd>() -> Self {
        if S::F64_LANES > 1 {
            Self::Fused
        } else {
            Self::Rounded
        }
    }

    /// intercept + slope × x.
    #[inline(always)]
    fn line(self, intercept: f64, slope: f64, x: f64) -> f64 {
        match self {
            Self::Rounded => intercept + slope * x,
            Self::Fused => slope.mul_add(x, intercept),
        }
    }
}

#[inline(always)]
fn exp_by(products: Products, x: f64) -> f64 {
    /// Keeps 2^n a normal double.
    const LARGEST_ARGUMENT: f64 = 708.0;
    /// 1.5 × 2^52: adding it leaves the nearest integer in the low bits.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    /// ln 2 in two parts. The first has so few bits that its product with n is exact.
    const LN_2_HIGH: f64 = 6.931_471_803_691_238e-1;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const EXPONENT_BIAS: u64 = 1023;
    const MANTISSA_BITS: u32 = 52;

    let x = x.clamp(-LARGEST_ARGUMENT, LARGEST_ARGUMENT);
    let shifted = products.line(ROUNDER, std::f64::consts::LOG2_E, x);
    let n = shifted - ROUNDER;
    let r = products.line(products.line(x, -LN_2_HIGH, n), -LN_2_LOW, n);

    // Estrin's scheme: these groups of terms do not wait for each other.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = cubic(products, [2.0, 6.0, 24.0, 120.0], r);
    let middle = cubic(products, [720.0, 5040.0, 40_320.0, 362_880.0], r);
    let high = cubic(
        products,
        [3_628_800.0, 39_916_800.0, 479_001_600.0, 6_227_020_800.0],
        r,
    );
    let from_square = products.line(low, products.line(middle, high, r4), r4);
    let series = 1.0 + products.line(r, from_square, r2);

    let two_to_the_n = shifted.to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS;
    series * f64::from_bits(two_to_the_n)
}

/// Σ r^k / factorials[k].
#[inline(always)]
fn cubic(products: Products, factorials: [f64; 4], r: f64) -> f64 {
    let [a, b, c, d] = factorials;
    let low = products.line(1.0 / a, 1.0 / b, r);
    let high = products.line(1.0 / c, 1.0 / d, r);
    products.line(low, high, r * r)
}

/// target += exp(line[0] + Σ line[1 + k] × inputs[k]): `line` is an intercept and three slopes.
pub fn add_exponentials(target: &mut [f64], line: [f64; 4], inputs: [&[f64]; 3]) {
    struct AddExponentials<'a> {
        target: &'a mut [f64],
        line: [f64; 4],
        inputs: [&'a [f64]; 3],
    }
    impl WithSimd for AddExponentials<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) {
            let [intercept, slopes @ ..] = self.line;
            let [first, second, third] = self.inputs;
            let products = Products::fastest::<S>();
            for (((sum, &a), &b), &c) in self.target.iter_mut().zip(first).zip(second).zip(third) {
                let of_first = products.line(intercept, slopes[0], a);
                let of_two = products.line(of_first, slopes[1], b);
                *sum += exp_by(products, products.line(of_two, slopes[2], c));
            }
        }
    }

    Arch::new().dispatch(AddExponentials {
        target,
        line,
        inputs,
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_matches_the_library() {
        for step in -7000..7000 {
            let x = f64::from(step) * 0.1003;
            for found in [super::exp(x), super::exp_by(super::Products::Fused, x)] {
                assert!((found / x.exp() - 1.0).abs() < 5e-16, "{x}");
            }
        }
        assert_eq!(super::exp(0.0), 1.0);
    }

    #[test]
    fn dot_covers_every_remainder() {
        for length in 0..80 {
            let values: Vec<f64> = (0..length).map(f64::from).collect();
            let sum_of_squares = (length - 1) * length * (2 * length - 1) / 6;
            assert_eq!(super::dot(&values, &values), f64::from(sum_of_squares));
        }
    }

    #[test]
    fn exponentials_are_added_with_their_own_slopes() {
        let mut target = [1.0; 20];
        let inputs: [&[f64]; 3] = [&[1.0; 20], &[10.0; 20], &[100.0; 20]];
        super::add_exponentials(&mut target, [0.1, 0.2, 0.03, 0.004], inputs);
        let expected = 1.0 + std::f64::consts::E;
        assert!(target.iter().all(|sum| (sum - expected).abs() < 1e-14));
    }
}
