package dev.caryatid.mesh;

import dev.caryatid.p2p.Network;

/**
 * The node of a process that has a {@code [mesh]} table. Its modules share it through {@code
 * context.service(Mesh.class)}; it starts before them and closes after them.
 */
public interface Mesh extends Network {}
