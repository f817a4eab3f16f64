/**
 * Answers HTTP requests that the {@code rest-server} module puts on the bus. Start at {@link
 * dev.caryatid.sdk.rest.RestRoutes}.
 */
@NullMarked
package dev.caryatid.sdk.rest;

import org.jspecify.annotations.NullMarked;
