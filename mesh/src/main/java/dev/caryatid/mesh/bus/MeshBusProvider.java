package dev.caryatid.mesh.bus;

import dev.caryatid.mesh.Mesh;
import dev.caryatid.mesh.service.SharedNode;
import dev.caryatid.process.spi.Bus;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.process.spi.BusProvider;
import dev.caryatid.sdk.BusException;

/** Opens the buses of class {@code mesh}. Public only for {@link java.util.ServiceLoader}. */
public final class MeshBusProvider implements BusProvider {
  /** Creates the provider. */
  public MeshBusProvider() {}

  @Override
  public String name() {
    return "mesh";
  }

  @Override
  public Class<? extends Record> settings() {
    return Settings.class;
  }

  @Override
  public Bus open(BusContext context) throws InterruptedException {
    Settings settings = context.config().as(Settings.class);
    if (!(context.service(Mesh.class) instanceof SharedNode mesh)) {
      throw new BusException("it needs the node of a [mesh] table");
    }
    if (mesh.isOpenToStrangers() && settings.secret().isEmpty()) {
      throw context
          .config()
          .error(
              "secret",
              "a mesh bus that reaches beyond loopback needs a secret, or allow in [mesh]");
    }
    return MeshBus.open(context, settings, mesh);
  }
}
