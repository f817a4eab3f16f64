package dev.caryatid.mesh.service;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerId;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The keys of the {@code [mesh]} table. An {@code allow} that is there but empty admits nobody. */
record MeshSettings(
    List<String> listen,
    List<String> bootstrap,
    Optional<Path> dataDir,
    @Nullable List<String> allow) {

  MeshSettings {
    listen.forEach(Multiaddr::parse);
    List<PeerId> allowed = allow == null ? null : allow.stream().map(PeerId::parse).toList();
    for (String text : bootstrap) {
      PeerId peer =
          Multiaddr.parse(text)
              .peerId()
              .orElseThrow(
                  () ->
                      new IllegalArgumentException("bootstrap " + text + " must end in /p2p/<id>"));
      if (allowed != null && !allowed.contains(peer)) {
        throw new IllegalArgumentException("bootstrap peer " + peer + " is not in allow");
      }
    }
  }

  Node.Builder builder() {
    Node.Builder builder = Node.builder().listen(parse(listen)).bootstrap(parse(bootstrap));
    dataDir.ifPresent(builder::dataDir);
    return allow == null ? builder : builder.allow(allow.stream().map(PeerId::parse).toList());
  }

  private static Multiaddr[] parse(List<String> addresses) {
    return addresses.stream().map(Multiaddr::parse).toArray(Multiaddr[]::new);
  }
}
