/** The peer-to-peer network as a service for modules. */
@NullMarked
package dev.caryatid.mesh;

import org.jspecify.annotations.NullMarked;
