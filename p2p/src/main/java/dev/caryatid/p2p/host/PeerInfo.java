package dev.caryatid.p2p.host;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import java.util.List;
import java.util.Set;

/**
 * What a connected peer says of itself.
 *
 * @param id who it has proved to be
 * @param addresses where it listens
 * @param protocols what it speaks
 */
public record PeerInfo(PeerId id, List<Multiaddr> addresses, Set<String> protocols) {}
