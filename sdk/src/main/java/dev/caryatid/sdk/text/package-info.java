/** The limits on headers and keys, which the SDK and the process both apply. Not API. */
@NullMarked
package dev.caryatid.sdk.text;

import org.jspecify.annotations.NullMarked;
