package dev.caryatid.mesh.service;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.node.Hosts;
import dev.caryatid.sdk.Setting;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The keys of the {@code [mesh]} table. An {@code allow} that is there but empty admits nobody. */
record MeshSettings(
    List<String> listen,
    List<String> announce,
    List<String> bootstrap,
    Optional<Path> dataDir,
    @Nullable List<String> allow,
    @Setting(orElse = "false") boolean mdns,
    @Setting(orElse = "10 GiB", min = 0) long maxFilesSize) {

  MeshSettings {
    listen.forEach(Multiaddr::parse);
    announce.forEach(Multiaddr::parse);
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

  /** Returns these with free ports, and with the stored identity only if {@code allow} needs it. */
  MeshSettings forClient() {
    Stream<String> addresses =
        listen.isEmpty() ? Hosts.defaultAddresses(mdns).stream() : listen.stream();
    return new MeshSettings(
        addresses.map(address -> address.replaceFirst("/(udp|tcp)/[0-9]+", "/$1/0")).toList(),
        List.of(),
        bootstrap,
        allow == null ? Optional.empty() : dataDir,
        allow,
        mdns,
        maxFilesSize);
  }

  /** Returns whether strangers could connect. A connection serves both ways, whoever dialled. */
  boolean isOpenToStrangers() {
    return allow == null
        && (mdns || !Stream.of(listen, announce, bootstrap).allMatch(MeshSettings::isLoopback));
  }

  /** Returns whether it joins through other machines, none of which can dial it. */
  boolean isHiddenByLoopback() {
    return !(mdns && listen.isEmpty())
        && isLoopback(announce.isEmpty() ? listen : announce)
        && (mdns || bootstrap.stream().map(Multiaddr::parse).anyMatch(MeshSettings::isElsewhere));
  }

  private static boolean isElsewhere(Multiaddr address) {
    return !address.isLoopback() && !address.host().equals("localhost");
  }

  private static boolean isLoopback(List<String> addresses) {
    return addresses.stream().map(Multiaddr::parse).allMatch(Multiaddr::isLoopback);
  }

  Node.Builder builder() {
    Node.Builder builder =
        Node.builder().listen(parse(listen)).announce(parse(announce)).bootstrap(parse(bootstrap));
    builder.maxFilesSize(maxFilesSize);
    dataDir.ifPresent(builder::dataDir);
    if (mdns) {
      builder.mdns();
    }
    return allow == null ? builder : builder.allow(allow.stream().map(PeerId::parse).toList());
  }

  private static Multiaddr[] parse(List<String> addresses) {
    return addresses.stream().map(Multiaddr::parse).toArray(Multiaddr[]::new);
  }
}
