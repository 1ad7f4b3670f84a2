//! Runs the code in the READMEs and the manual as doctests.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!(concat!("../../../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    guarantees: "docs/guarantees.md",
    moving: "docs/moving.md",
    facade: "crates/ringway/README.md",
    channel: "crates/ringway-channel/README.md",
    deque: "crates/ringway-deque/README.md",
    primitives: "crates/ringway-primitives/README.md",
    ring: "crates/ringway-ring/README.md",
    unbounded: "crates/ringway-unbounded/README.md",
}
