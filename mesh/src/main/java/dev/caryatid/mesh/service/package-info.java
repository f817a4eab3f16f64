/** Starts and shares the node of a process. */
@NullMarked
package dev.caryatid.mesh.service;

import org.jspecify.annotations.NullMarked;
