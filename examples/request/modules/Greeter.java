import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.ModuleInfo;

@ModuleInfo(name = "greeter", description = "Answers greetings")
public final class Greeter implements CaryatidModule {
  public record Hello(String name) {}

  @Override
  public void init(Context context, Config config) {
    String greeting = config.getString("greeting", "Hello");
    context.bus().handle("greet", Hello.class, (topic, hello) -> answer(greeting, hello));
  }

  private static String answer(String greeting, Hello hello) {
    if (hello.name().isBlank()) {
      throw new IllegalArgumentException("a name is needed");
    }
    return greeting + ", " + hello.name() + "!";
  }
}
