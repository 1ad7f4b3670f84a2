//! Work stealing.

#![cfg_attr(docsrs, feature(doc_cfg))]
