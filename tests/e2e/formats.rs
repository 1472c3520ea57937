//! Stored formats, as the first release wrote them.
