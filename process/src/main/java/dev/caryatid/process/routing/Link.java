package dev.caryatid.process.routing;

import dev.caryatid.process.config.ProcessConfig.BusEntry;
import dev.caryatid.process.memory.InMemoryBus;
import dev.caryatid.process.spi.Bus;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One configured bus. Routes can name it before it is open. */
public final class Link {
  private final BusEntry entry;
  private final boolean remote;
  private volatile @Nullable Bus bus;

  Link(BusEntry entry) {
    this.entry = entry;
    this.remote = !entry.className().equals(InMemoryBus.NAME);
  }

  /** Returns its configuration. */
  public BusEntry entry() {
    return entry;
  }

  /** Returns whether messages leave the process on it, and so must be encoded. */
  public boolean isRemote() {
    return remote;
  }

  /** Sets the bus, once it is open. */
  public void opened(Bus bus) {
    this.bus = bus;
  }

  /** Returns the open bus. */
  public Bus bus() {
    return Objects.requireNonNull(bus);
  }

  /** Returns whether the bus has been opened. */
  public boolean isOpen() {
    return bus != null;
  }
}
