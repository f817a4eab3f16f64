package dev.caryatid.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.process.spi.ServiceContext;
import dev.caryatid.process.spi.ServiceProvider;
import dev.caryatid.sdk.Config;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

public class ServicesTest {
  static final class Lamp implements AutoCloseable {
    final String colour;
    volatile boolean lit = true;

    Lamp(String colour) {
      this.colour = colour;
    }

    @Override
    public void close() {
      lit = false;
    }
  }

  public static final class LampProvider implements ServiceProvider {
    @Override
    public Class<?> type() {
      return Lamp.class;
    }

    @Override
    public String table() {
      return "lamp";
    }

    @Override
    public Object open(ServiceContext context) {
      Config config = context.config();
      return new Lamp(config.getString("colour"));
    }
  }

  private final List<Lamp> seen = new ArrayList<>();

  private Caryatid.Builder twoUsers(String toml) {
    return Caryatid.builder()
        .configText(toml + "\n[module.user]\n[module.other]\nclass = 'user'")
        .register("user", () -> (context, config) -> seen.add(context.service(Lamp.class)));
  }

  @Test
  void modulesShareOneServiceThatClosesWithTheProcess() {
    twoUsers("lamp.colour = 'red'").build().start().close();

    assertThat(seen).hasSize(2).containsOnly(seen.getFirst());
    assertThat(seen.getFirst().colour).isEqualTo("red");
    assertThat(seen.getFirst().lit).isFalse();
  }

  @Test
  void aGivenServiceWinsAndStaysOpen() {
    var mine = new Lamp("blue");
    twoUsers("lamp.colour = 'red'").service(Lamp.class, mine).build().start().close();

    assertThat(seen).containsExactly(mine, mine);
    assertThat(mine.lit).isTrue();
  }

  @Test
  void aMissingServiceNamesTheTableToAdd() {
    assertThatThrownBy(() -> twoUsers("").build().start())
        .hasMessageContaining("module user failed to initialise")
        .hasMessageContaining("add a [lamp] table");
  }
}
