//! Uses a channel with no other crate of the workspace named.

fn main() {
    let (sender, receiver) = ringway_channel::bounded(4);
    std::thread::spawn(move || (0..100).try_for_each(|item| sender.send(item)));
    assert!(receiver.iter().eq(0..100));

    // The feature `sink`.
    let (sender, receiver) = ringway_channel::bounded::<u8>(1);
    drop(sender.into_sink());
    assert!(receiver.recv().is_err());
}
