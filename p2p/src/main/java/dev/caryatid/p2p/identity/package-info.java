/** Keys, and the certificates that prove them in libp2p's TLS. */
@NullMarked
package dev.caryatid.p2p.identity;

import org.jspecify.annotations.NullMarked;
