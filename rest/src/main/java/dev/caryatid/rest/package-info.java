/**
 * The {@code rest-server} module. A request passes from the {@code Acceptor} through its {@code
 * Connection} to an {@code Exchange}, which asks the bus and writes the answer.
 */
@NullMarked
package dev.caryatid.rest;

import org.jspecify.annotations.NullMarked;
