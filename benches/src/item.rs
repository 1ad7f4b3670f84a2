//! The items that travel through the queues. Each carries an id that names its producer and its
//! place in that producer's sequence.

/// The distance between a producer's consecutive ids. The remainder names the producer.
pub const STEP: u64 = 256;

/// The id of a producer's item number `index`, counting from zero. No id is zero.
#[inline]
pub fn id(producer: usize, index: u64) -> u64 {
    (index + 1) * STEP + producer as u64
}

/// A payload made from an id.
pub trait Item: Copy + Send + Sync + Unpin + 'static {
    /// Fills the whole payload from `id`.
    fn new(id: u64) -> Self;

    /// The id that the item claims to have.
    fn id(&self) -> u64;

    /// Reads the whole payload, and returns zero if all of it was made from `id`.
    fn difference(&self, id: u64) -> u64;
}

/// An item of `N` words, each of which holds the id.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Words<const N: usize>([u64; N]);

/// The grid's 8-byte item.
pub type Small = Words<1>;

/// The grid's 64-byte item.
pub type Large = Words<8>;

impl<const N: usize> Item for Words<N> {
    #[inline]
    fn new(id: u64) -> Self {
        Self([id; N])
    }

    #[inline]
    fn id(&self) -> u64 {
        self.0[0]
    }

    #[inline]
    fn difference(&self, id: u64) -> u64 {
        self.0.iter().fold(0, |bits, word| bits | (word ^ id))
    }
}

/// An 8-byte payload that shares its cache line with no other.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Padded(u64);

impl Item for Padded {
    #[inline]
    fn new(id: u64) -> Self {
        Self(id)
    }

    #[inline]
    fn id(&self) -> u64 {
        self.0
    }

    #[inline]
    fn difference(&self, id: u64) -> u64 {
        self.0 ^ id
    }
}

/// Up to `count` consecutive items of one producer, starting at the id `first`.
#[inline]
pub fn run<T: Item>(first: u64, count: usize) -> impl ExactSizeIterator<Item = T> {
    (0..count).map(move |index| T::new(first + index as u64 * STEP))
}
