//! Selecting cells by name.

/// Terms between slashes, each of which must be a whole part of a cell's name, in any order.
/// Commas separate a term's alternatives: `ring/spsc,mpsc/cap16`.
pub struct Filter(Vec<Vec<String>>);

impl Filter {
    pub fn new(text: &str) -> Self {
        let terms = text.split('/').filter(|term| !term.is_empty());
        Self(terms.map(|term| term.split(',').map(str::to_owned).collect()).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A cell with more threads than cores has the further part `crowded`.
    pub fn matches(&self, table: &str, cell: &str, crowded: bool) -> bool {
        let parts = || table.split('/').chain(cell.split('/')).chain(crowded.then_some("crowded"));
        let has = |word: &String| parts().any(|part| part == word);
        self.0.iter().all(|alternatives| alternatives.iter().any(has))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_match_whole_parts_in_any_order() {
        let matches =
            |text| Filter::new(text).matches("ring/spsc/throughput", "1-1/cap1024/8B", false);
        assert!(matches("") && matches("8B/spsc") && matches("ring/mpsc,spsc"));
        assert!(!matches("cap1") && !matches("ring/mpsc") && !matches("crowded"));
    }
}
