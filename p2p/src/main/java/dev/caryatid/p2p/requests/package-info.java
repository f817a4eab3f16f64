/** Request-response in hyveOS's protocol. */
@NullMarked
package dev.caryatid.p2p.requests;

import org.jspecify.annotations.NullMarked;
