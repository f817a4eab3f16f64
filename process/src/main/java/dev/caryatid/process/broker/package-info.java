/**
 * What buses over a broker share. {@link dev.caryatid.process.broker.Broker} is the place to start.
 */
@NullMarked
package dev.caryatid.process.broker;

import org.jspecify.annotations.NullMarked;
