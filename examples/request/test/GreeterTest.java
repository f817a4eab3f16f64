import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class GreeterTest {
  @RegisterExtension
  final TestProcess process =
      TestProcess.of("[module.greeter]\ngreeting = 'Hi'", Greeter.class).serialize();

  @Test
  void greetsByName() {
    assertThat(process.bus().request("greet", new Greeter.Hello("Ada"), String.class))
        .isEqualTo("Hi, Ada!");
  }

  @Test
  void refusesABlankName() {
    assertThatThrownBy(() -> process.bus().request("greet", new Greeter.Hello(" "), String.class))
        .isInstanceOf(HandlerFailedException.class)
        .hasMessageContaining("a name is needed");
  }
}
