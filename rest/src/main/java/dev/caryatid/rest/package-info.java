/**
 * The {@code rest-server} module. Each event loop has a {@code Gateway}. A request passes from its
 * {@code Connection} through an {@code Exchange} to a {@code BusCall}, and what the loops share is
 * in the {@code Backend} and its {@code Limits}.
 */
@NullMarked
package dev.caryatid.rest;

import org.jspecify.annotations.NullMarked;
