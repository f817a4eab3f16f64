package dev.caryatid.mesh.service;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.Node;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.sdk.Config;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Starts the node that a {@code [mesh]} table describes. */
public final class MeshProvider implements ServiceProvider {
  private static final Logger log = LoggerFactory.getLogger("caryatid.mesh");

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
  public Object open(Config config) {
    MeshSettings settings = config.as(MeshSettings.class);
    Node node = settings.builder().start();
    node.addresses().forEach(address -> log.info("listening on {}", address));
    if (settings.allow() == null && !node.addresses().stream().allMatch(Multiaddr::isLoopback)) {
      log.warn("the mesh is open: without allow, anyone who can reach it can use and change it");
    }
    return new SharedNode(node);
  }
}
