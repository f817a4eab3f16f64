/** The bus over NATS. Nothing here is API. */
@NullMarked
package dev.caryatid.nats;

import org.jspecify.annotations.NullMarked;
