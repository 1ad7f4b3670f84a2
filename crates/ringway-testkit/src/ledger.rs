//! Checks that every item arrives exactly once, and in its producer's order.

/// The unique id of a producer's item number `sequence`, counted from zero.
pub const fn id(producer: usize, sequence: usize) -> u64 {
    (producer as u64) << 32 | sequence as u64
}

/// The producer and the sequence number that [`id`] combined.
pub const fn parts(id: u64) -> (usize, usize) {
    ((id >> 32) as usize, id as u32 as usize)
}

/// Compares what each consumer `received` with how many items each producer `sent`.
///
/// # Errors
///
/// Describes the first item that is made up, repeated, out of order at one consumer, or lost.
pub fn audit(sent: &[usize], received: &[Vec<u64>]) -> Result<(), String> {
    let mut seen: Vec<_> = sent.iter().map(|&count| vec![false; count]).collect();
    let breach =
        |producer, sequence, what| Err(format!("item {sequence} of producer {producer} {what}"));
    for ids in received {
        let mut latest = vec![None; sent.len()];
        for &id in ids {
            let (producer, sequence) = parts(id);
            match seen.get_mut(producer).and_then(|row| row.get_mut(sequence)) {
                None => return breach(producer, sequence, "was never sent"),
                Some(true) => return breach(producer, sequence, "arrived twice"),
                Some(arrived) => *arrived = true,
            }
            if latest[producer].replace(sequence) > Some(sequence) {
                return breach(producer, sequence, "arrived after a later one");
            }
        }
    }
    for (producer, row) in seen.iter().enumerate() {
        if let Some(sequence) = row.iter().position(|arrived| !arrived) {
            return breach(producer, sequence, "never arrived");
        }
    }
    Ok(())
}

/// Panics unless [`audit`] passes.
#[track_caller]
pub fn assert_exactly_once(sent: &[usize], received: &[Vec<u64>]) {
    if let Err(breach) = audit(sent, received) {
        panic!("{breach}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accepts_any_interleaving_of_producers() {
        let received = [vec![id(1, 0), id(0, 1)], vec![id(0, 0), id(1, 1)]];
        assert_eq!(audit(&[2, 2], &received), Ok(()));
    }

    #[test]
    fn names_each_kind_of_breach() {
        for (received, breach) in [
            (vec![0, 1, 2, 3], "item 3 of producer 0 was never sent"),
            (vec![1, 1, 1], "item 1 of producer 0 arrived twice"),
            (vec![0, 2], "item 1 of producer 0 never arrived"),
            (vec![0, 2, 1], "item 1 of producer 0 arrived after a later one"),
        ] {
            assert_eq!(audit(&[3], &[received]), Err(breach.to_string()));
        }
    }
}
