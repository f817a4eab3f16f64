package shop

import com.fasterxml.jackson.annotation.JsonProperty
import dev.caryatid.sdk.Tuple
import dev.caryatid.sdk.Variant

data class Order(
    val orderId: Long,
    val note: String?,
    val isPaid: Boolean = false,
    val copies: Int = 1,
    val coupon: String? = "none",
    val tags: List<String> = listOf("new"),
) {
    constructor(id: String, a: String, b: String, c: String, d: String, e: String) : this(0, id)

    val total: Long get() = orderId * copies
    val label = "order $orderId"
}

data class AllDefaults(val orderId: Long = 0, val xCoord: Int? = null)

data class Mutable(var isPaid: Boolean, var name: String)

data class Renamed(@JsonProperty("ID") val id: Long, private val secret: String)

@JvmInline value class Sku(val text: String)

data class Line(val sku: Sku, val count: UInt = 1u)

data class Name(val text: String)

data class Page<T>(val items: List<T>)

@Tuple data class Stake(val pool: String, val amount: Long)

sealed class Event {
    data object Closed : Event()

    data class Placed(val order: Order) : Event()

    @Variant(shape = Variant.Shape.NEWTYPE)
    data class Text(val text: String) : Event()
}

sealed interface Reply {
    object Yes : Reply

    data class No(val why: String?) : Reply
}

data class Log(
    val events: List<Event>,
    val replies: Map<Reply, Pair<Int, String>>,
    val names: Map<Name, Page<Stake>>,
)

fun samples(): List<Any> {
    val order = Order(7, null, true, 2, null)
    return listOf(
        order,
        AllDefaults(7, 8),
        Mutable(true, "a"),
        Renamed(1, "a"),
        Line(Sku("a"), 2u),
        Event.Closed,
        Log(
            listOf(Event.Closed, Event.Placed(order), Event.Text("a")),
            mapOf(Reply.Yes to (1 to "a"), Reply.No(null) to (2 to "b")),
            mapOf(Name("a") to Page(listOf(Stake("a", 1)))),
        ),
    )
}
