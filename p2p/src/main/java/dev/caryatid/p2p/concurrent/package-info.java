/** The lock and the log that keep long-lived threads running. */
@NullMarked
package dev.caryatid.p2p.concurrent;

import org.jspecify.annotations.NullMarked;
