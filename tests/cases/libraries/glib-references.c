/* expect: none */
/* twin: data-race */
/* needs: gobject-2.0 */
/* Only the last owner comes after the others. */
#include "twin.h"

#include <glib-object.h>

typedef struct {
    GObject parent;
    volatile int value;
} Item;
typedef GObjectClass ItemClass;
G_DEFINE_TYPE(Item, item, G_TYPE_OBJECT)

static void item_finalize(GObject *object) {
    ((Item *)object)->value = 0;
    G_OBJECT_CLASS(item_parent_class)->finalize(object);
}

static void item_class_init(ItemClass *class) {
    class->finalize = item_finalize;
}

static void item_init(Item *item) {
    item->value = 1;
}

static void clear(gpointer value) {
    *(volatile int *)value = 0;
}

static Item *item;
static GBytes *bytes;
static int *box, in_bytes = 1;

static gpointer first_owner(gpointer unused) {
    CHECK(item->value); /* data-race */
    g_object_unref(item);
    CHECK(in_bytes);
    g_bytes_unref(bytes);
    CHECK(*box);
    g_atomic_rc_box_release_full(box, clear);
    reach_step(1);
    return unused;
}

static gpointer use_slices(gpointer unused) {
    enum { COUNT = 2000 };
    volatile long *slices[COUNT];
    for (int i = 0; i < COUNT; i++)
        *(slices[i] = g_slice_new(long)) = i;
    for (int i = 0; i < COUNT; i++)
        g_slice_free(long, (long *)slices[i]);
    GString *strings[COUNT];
    for (int i = 0; i < COUNT; i++)
        (strings[i] = g_string_new("text"))->len = 0;
    for (int i = 0; i < COUNT; i++)
        g_string_free(strings[i], TRUE);
    reach_step(2);
    return unused;
}

int main(void) {
    item = g_object_ref(g_object_ref(g_object_new(item_get_type(), NULL)));
    bytes = g_bytes_ref(g_bytes_new_with_free_func(&in_bytes, sizeof(int), clear, &in_bytes));
    box = g_atomic_rc_box_acquire(g_atomic_rc_box_new(int));
    *box = 1;
    GThread *owner = g_thread_new(NULL, first_owner, NULL);
    await_step(1);
    g_object_unref(item);
    if (IS_TWIN)
        item->value = 2; /* data-race */
    g_object_unref(item);
    g_bytes_unref(bytes);
    g_atomic_rc_box_release_full(box, clear);
    g_thread_join(owner);

    GThread *other = g_thread_new(NULL, use_slices, NULL);
    await_step(2);
    use_slices(NULL);
    g_thread_join(other);
}
