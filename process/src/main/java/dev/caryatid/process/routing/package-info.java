/** Which buses carry which topics. */
@NullMarked
package dev.caryatid.process.routing;

import org.jspecify.annotations.NullMarked;
