import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.HandlerFailedException;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.NoHandlerException;
import java.util.List;

@ModuleInfo(name = "visitor", description = "Asks for greetings")
public final class Visitor implements CaryatidModule {
  @Override
  public void init(Context context, Config config) {
    List<String> names = config.getList("names", String.class);
    context.run(
        () -> {
          names.forEach(name -> ask(context, "greet", name));
          ask(context, "farewell", "Ada");
        });
  }

  private static void ask(Context context, String topic, String name) {
    try {
      String reply = context.bus().request(topic, new Greeter.Hello(name), String.class);
      context.log().info("reply: {}", reply);
    } catch (HandlerFailedException e) {
      context.log().info("refused: {}", e.getMessage());
    } catch (NoHandlerException e) {
      context.log().info("nobody handles {}", topic);
    }
  }
}
