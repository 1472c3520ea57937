//! What a kernel has to supply.

/// Arithmetic modulo q on `WIDTH` lanes. Values need not be reduced; each kernel bounds its own.
pub trait Arithmetic: Copy {
    /// A divisor of the number of lanes.
    const WIDTH: usize;
    /// Whether values stay in registers for two layers. Where a butterfly is a long chain of steps,
    /// two in a row keep the processor from overlapping enough of them. A kernel that needs
    /// `narrow` has to fuse, and one that needs `shrink` must not.
    const FUSES_LAYERS: bool = true;
    type Vector: Copy;
    type Twiddle: Copy;
    /// A sum of at most [`BATCH`](super::BATCH) products.
    type Products: Copy;

    /// Converts an entry of a ciphertext into the form that `add_product` takes.
    fn prepare(entry: u64) -> u64;

    /// Reads `WIDTH` little-endian `i16`.
    fn load(self, bytes: &[u8]) -> Self::Vector;

    /// Reads `WIDTH` numbers below q, as values that may enter any layer.
    fn import(self, residues: &[i64]) -> Self::Vector;

    /// Takes back what `write` put into the first `WIDTH` words.
    fn read(self, words: &[i64]) -> Self::Vector;

    fn write(self, x: Self::Vector, words: &mut [i64]);

    /// The factor at a node of `ntt::TWIDDLES`.
    fn twiddle(self, node: usize) -> Self::Twiddle;

    /// Returns `x + w·y` and `x - w·y`.
    fn butterfly(self, x: Self::Vector, y: Self::Vector, w: Self::Twiddle) -> [Self::Vector; 2];

    /// Returns `b·x + a·y` and `b·x - a·y` for loaded values and factors below 2^25. They fit, so
    /// nothing is reduced.
    fn small_butterfly(self, x: Self::Vector, y: Self::Vector, a: i64, b: i64)
    -> [Self::Vector; 2];

    /// Called on the `x` and `y` of each butterfly of layer 2.
    #[inline(always)]
    fn start(self, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2] {
        [x, y]
    }

    /// Called after layer 2 on each value that the next layer multiplies.
    #[inline(always)]
    fn narrow(self, y: Self::Vector) -> Self::Vector {
        y
    }

    /// Called instead of `narrow` on an `x` of `butterfly` whose two results are multiplied next.
    #[inline(always)]
    fn narrow_ahead(self, x: Self::Vector) -> Self::Vector {
        x
    }

    /// Called on each `x` of layer 7 of 11, for a kernel that reduces only once on the way.
    /// The inverse transform calls it in every layer.
    #[inline(always)]
    fn shrink(self, x: Self::Vector) -> Self::Vector {
        x
    }

    fn no_products(self) -> Self::Products;

    fn add_product(
        self,
        products: Self::Products,
        x: Self::Vector,
        prepared: u64,
    ) -> Self::Products;

    /// Adds to each of `WIDTH` sums a value congruent to the products, within ±q for each of them.
    fn add_to_sums(self, products: Self::Products, sums: &mut [i64]);
}
