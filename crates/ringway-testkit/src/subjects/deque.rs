//! The work-stealing queues.
