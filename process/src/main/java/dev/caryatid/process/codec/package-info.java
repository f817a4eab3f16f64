/** Messages as CBOR and JSON, in the forms that Rust's serde reads and writes. */
@NullMarked
package dev.caryatid.process.codec;

import org.jspecify.annotations.NullMarked;
