/** What the calls of all protocols share: waits, queues and typed values. */
@NullMarked
package dev.caryatid.p2p.calls;

import org.jspecify.annotations.NullMarked;
