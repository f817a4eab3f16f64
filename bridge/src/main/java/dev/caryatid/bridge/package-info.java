/** Serves hyveOS's client API over gRPC and gRPC-Web. */
@NullMarked
package dev.caryatid.bridge;

import org.jspecify.annotations.NullMarked;
