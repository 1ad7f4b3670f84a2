//! Finds the orderings in the source, so that one which no model reaches is still known.

use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering;

use anyhow::{Context, Result};
use proc_macro2::Span;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Token};

use super::site::Site;
use crate::workspace::{Crate, root};

type Arguments = Punctuated<Expr, Token![,]>;

/// The source files of the published ones among `crates`, relative to the root, without unit tests.
pub fn files(crates: &[Crate]) -> Result<Vec<String>> {
    let mut files = Vec::new();
    for krate in crates.iter().filter(|krate| krate.is_published()) {
        collect_files(&krate.dir.join("src"), &mut files)?;
    }
    files.sort();
    Ok(files)
}

fn collect_files(dir: &Path, files: &mut Vec<String>) -> Result<()> {
    for entry in fs::read_dir(dir)? {
        let path = entry?.path();
        if path.is_dir() {
            collect_files(&path, files)?;
        } else if path.extension() == Some("rs".as_ref()) && !path.ends_with("tests.rs") {
            files.push(path.strip_prefix(root())?.display().to_string());
        }
    }
    Ok(())
}

/// Every ordering stronger than `Relaxed` that `source` passes to a call, outside its tests.
pub fn sites(file: &str, source: &str) -> Result<Vec<Site>> {
    let syntax = syn::parse_file(source).with_context(|| format!("cannot parse {file}"))?;
    let mut finder = Finder {
        file,
        lines: source.lines().map(str::trim).collect(),
        statement: 1,
        sites: Vec::new(),
    };
    finder.visit_file(&syntax);
    let mut sites = finder.sites;
    sites.sort_by_key(|site| (site.line, site.column, site.index));
    Ok(sites)
}

struct Finder<'a> {
    file: &'a str,
    lines: Vec<&'a str>,
    /// The line on which the innermost statement starts.
    statement: usize,
    sites: Vec<Site>,
}

impl Finder<'_> {
    /// Notes the orderings of a call. `span` starts where `Location::caller` puts that call.
    fn call(&mut self, operation: &Ident, span: Span, arguments: &Arguments) {
        let start = span.start();
        for (index, ordering) in arguments.iter().filter_map(ordering).enumerate() {
            if ordering != Ordering::Relaxed {
                self.sites.push(Site {
                    file: self.file.to_owned(),
                    line: start.line,
                    column: start.column + 1,
                    index,
                    operation: operation.to_string(),
                    ordering,
                    excuse: self.excuse(start.line).or_else(|| self.excuse(self.statement)),
                });
            }
        }
    }

    /// The `// LOOM:` paragraph of the comment block directly above `line`.
    fn excuse(&self, line: usize) -> Option<String> {
        let above = self.lines[..line - 1].iter().rev();
        let mut block: Vec<_> = above.map_while(|line| line.strip_prefix("//")).collect();
        block.reverse();
        let mut block = block.into_iter().map(str::trim);
        let first = block.find_map(|line| line.strip_prefix("LOOM:"))?;
        let rest = block.take_while(|line| {
            !(line.is_empty() || line.starts_with("SAFETY:") || line.starts_with("ORDERING:"))
        });
        let reason = rest.fold(first.to_owned(), |reason, line| reason + " " + line);
        Some(reason.trim().to_owned()).filter(|reason| !reason.is_empty())
    }
}

impl<'ast> Visit<'ast> for Finder<'_> {
    fn visit_item_mod(&mut self, module: &'ast syn::ItemMod) {
        if module.ident != "tests" {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_stmt(&mut self, statement: &'ast syn::Stmt) {
        let outer = std::mem::replace(&mut self.statement, statement.span().start().line);
        visit::visit_stmt(self, statement);
        self.statement = outer;
    }

    fn visit_expr_method_call(&mut self, call: &'ast syn::ExprMethodCall) {
        self.call(&call.method, call.method.span(), &call.args);
        visit::visit_expr_method_call(self, call);
    }

    fn visit_expr_call(&mut self, call: &'ast syn::ExprCall) {
        if let Some(name) = last_name(&call.func) {
            self.call(name, call.func.span(), &call.args);
        }
        visit::visit_expr_call(self, call);
    }

    /// Looks inside the macros that take expressions, such as `assert!`.
    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        let arguments = call.parse_body_with(Arguments::parse_terminated);
        for argument in arguments.iter().flatten() {
            self.visit_expr(argument);
        }
    }
}

/// The last segment of an expression that is a path.
fn last_name(expression: &Expr) -> Option<&Ident> {
    match expression {
        Expr::Path(path) => Some(&path.path.segments.last()?.ident),
        _ => None,
    }
}

fn ordering(argument: &Expr) -> Option<Ordering> {
    use Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
    let name = last_name(argument)?;
    let mut all = [Relaxed, Acquire, Release, AcqRel, SeqCst].into_iter();
    all.find(|ordering| *name == format!("{ordering:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sites_in(body: &str) -> Vec<Site> {
        sites("a.rs", &format!("fn f() {{\n{body}\n}}")).unwrap()
    }

    fn requests(body: &str) -> Vec<String> {
        let sites = sites_in(body);
        let mutants = sites.iter().flat_map(Site::mutants);
        mutants.map(|mutant| mutant.request()).collect()
    }

    #[test]
    fn each_half_and_the_failure_ordering_are_weakened_apart() {
        assert_eq!(
            requests("x.compare_exchange(0, 1, AcqRel, Ordering::Acquire);"),
            ["a.rs:2:3:0=Acquire", "a.rs:2:3:0=Release", "a.rs:2:3:1=Relaxed"]
        );
        assert_eq!(requests("x.compare_exchange(0, 1, Relaxed, Acquire);"), ["a.rs:2:3:1=Relaxed"]);
    }

    #[test]
    fn seq_cst_steps_down_to_what_the_operation_allows() {
        assert_eq!(requests("x.load(SeqCst);"), ["a.rs:2:3:0=Acquire"]);
        assert_eq!(requests("x.store(1, SeqCst);"), ["a.rs:2:3:0=Release"]);
        assert_eq!(requests("sync::fence(SeqCst);"), ["a.rs:2:1:0=AcqRel", "a.rs:2:1:0=Relaxed"]);
    }

    #[test]
    fn assertions_are_searched_and_comments_and_tests_are_not() {
        assert_eq!(requests("assert!(x.load(Acquire));"), ["a.rs:2:11:0=Relaxed"]);
        assert!(sites_in("// x.load(Acquire)\nx.load(Relaxed);").is_empty());
        assert!(sites_in("mod tests { fn t() { x.load(Acquire); } }").is_empty());
    }

    #[test]
    fn a_reason_covers_its_own_statement_only() {
        let sites = sites_in(
            "// LOOM: it needs
             // five threads.
             // ORDERING: pairs with the store.
             if x
                 .load(Acquire) {
                 y.load(Acquire);
             }
             // LOOM:
             z.load(Acquire);",
        );
        let excuses: Vec<_> = sites.iter().map(|site| site.excuse.as_deref()).collect();
        assert_eq!(excuses, [Some("it needs five threads."), None, None]);
    }
}
