/** hyveOS's file transfer. */
@NullMarked
package dev.caryatid.p2p.files;

import org.jspecify.annotations.NullMarked;
