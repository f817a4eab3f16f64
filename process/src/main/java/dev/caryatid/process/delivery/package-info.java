/** The receiving end of every bus: subscriptions' queues, handlers' workers, and their threads. */
@NullMarked
package dev.caryatid.process.delivery;

import org.jspecify.annotations.NullMarked;
