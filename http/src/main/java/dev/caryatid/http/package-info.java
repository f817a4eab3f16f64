/** How the REST server, the console and the bridge listen and admit clients. Not an API. */
@NullMarked
package dev.caryatid.http;

import org.jspecify.annotations.NullMarked;
