/** Maps in a file whose size follows their data, for the DHT and the bridge's DB. */
@NullMarked
package dev.caryatid.p2p.store;

import org.jspecify.annotations.NullMarked;
