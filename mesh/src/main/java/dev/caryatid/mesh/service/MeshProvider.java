package dev.caryatid.mesh.service;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.process.spi.ServiceContext;
import dev.caryatid.process.spi.ServiceProvider;

/** Starts the node that a {@code [mesh]} table describes. */
public final class MeshProvider implements ServiceProvider {
  private static final SafeLog log = new SafeLog("caryatid.mesh");

  /** Creates the provider. */
  public MeshProvider() {}

  @Override
  public Class<?> type() {
    return Mesh.class;
  }

  @Override
  public String table() {
    return "mesh";
  }

  @Override
  public Class<? extends Record> settings() {
    return MeshSettings.class;
  }

  @Override
  public Object open(ServiceContext context) {
    MeshSettings settings = context.config().as(MeshSettings.class);
    // Without a bootstrap peer or mDNS, others can find the process only where its config says.
    boolean guest = context.isClient() && (settings.mdns() || !settings.bootstrap().isEmpty());
    Node node = (guest ? settings.forClient().builder().clientOnly() : settings.builder()).start();
    node.addresses().forEach(address -> log.info("listening on {}", address));
    if (settings.isOpenToStrangers()) {
      log.warn(
          "the mesh is open: without allow, anyone who can reach it can use its DHT and its peer requests");
    }
    if (settings.isHiddenByLoopback()) {
      log.warn(
          "this node listens only on loopback, so other machines cannot dial it, and two such nodes"
              + " cannot meet; set listen (or --listen), for example to /ip4/0.0.0.0/udp/0/quic-v1");
    }
    boolean expectsPeers =
        settings.bootstrap().stream()
            .anyMatch(
                address -> !Multiaddr.parse(address).peerId().orElseThrow().equals(node.id()));
    return new SharedNode(node, settings.isOpenToStrangers(), expectsPeers);
  }
}
