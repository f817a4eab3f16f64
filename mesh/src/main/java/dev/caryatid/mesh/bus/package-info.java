/** The bus that needs no broker. docs/mesh-protocol.md describes what it sends. */
@NullMarked
package dev.caryatid.mesh.bus;

import org.jspecify.annotations.NullMarked;
