#include "clients/kiosk/tabs.hpp"

#include "clients/kiosk/restrictions.hpp"

#include <fmt/core.h>

namespace evectl::kiosk {
namespace {

// Chromium holds back calls to a tab that waits for a server.
constexpr eve::Duration time_to_leave = std::chrono::seconds(40);

constexpr const char* status_script = "performance.getEntriesByType('navigation')[0]?.responseStatus";
// The load event may never come, as with a camera's stream, and a page that is all white reports no paint. By the third
// frame after that, the first has reached evectl.
constexpr const char* drawn_script = R"((async () => {
    await new Promise(done => {
        new PerformanceObserver(done).observe({type: "paint", buffered: true});
        setTimeout(done, 1000);
    });
    for (let frame = 0; frame < 3; ++frame)
        await new Promise(requestAnimationFrame);
})())";

// The keys that the focused element asks for; nothing if it is in another document, or is no plain field. Its type
// counts too, as Chromium 150 does not tell that when the focus goes straight from one field to another.
constexpr const char* field_script = R"((() => {
    let field = document.hasFocus() ? document.activeElement : null;
    for (let inner; inner = field?.shadowRoot?.activeElement ?? field?.contentDocument?.activeElement;)
        field = inner;
    if (!field?.matches("input, textarea"))
        return field?.inputMode;
    const takesDigits = ["number", "tel"].includes(field.type) || /^(\[0-9]|\\d)([*+]|{[\d,]+})$/.test(field.pattern);
    return field.inputMode || (takesDigits ? "numeric" : "text");
})())";

Json attach_to(const Json& filter)
{
    return {{"autoAttach", true}, {"waitForDebuggerOnStart", true}, {"flatten", true}, {"filter", filter}};
}

// Of an answer to Runtime.evaluate.
Json value_in(const Json& result)
{
    return result.is_null() ? Json() : result.value("/result/value"_json_pointer, Json());
}

std::string explain(std::string error)
{
    constexpr std::array<std::pair<std::string_view, std::string_view>, 10> causes{{
        {"ERR_CONNECTION_REFUSED", "the connection is refused"},
        {"ERR_NAME_", "its name cannot be looked up"},
        {"ERR_INTERNET_DISCONNECTED", "there is no network"},
        {"ERR_ADDRESS_UNREACHABLE", "it cannot be reached"},
        {"ERR_CERT_DATE_INVALID", "its certificate has expired, or this clock is wrong"},
        {"ERR_CERT_", "its certificate is not trusted"},
        {"ERR_HTTP_RESPONSE_CODE_FAILURE", "the server answers with an error"},
        {"ERR_INVALID_AUTH_", "it wants a login; write that in the address, as user:password@host"},
        {"ERR_FILE_NOT_FOUND", "the file is missing"},
        {"ERR_ABORTED", "the answer is no page"},
    }};
    error.erase(0, error.rfind(':') + 1);
    const auto* known = std::ranges::find_if(causes, [&](const auto& each) { return error.starts_with(each.first); });
    return fmt::format("{} ({})", known == causes.end() ? "it cannot be loaded" : known->second, error);
}

} // namespace

Tabs::Tabs(Browser& browser, const KioskOptions& options, const AddressRules& rules, PageListener& listener)
    : browser_(browser), options_(options), rules_(rules), listener_(listener)
{
    if (!options.enables("downloads")) {
        browser.call("", "Browser.setDownloadBehavior", {{"behavior", "deny"}});
    }
    browser.call("", "Fetch.enable", {{"patterns", Json::array({Json{{"resourceType", "Document"}}})}});
    browser.call("", "Target.setAutoAttach", attach_to(R"([{"type": "page"}])"_json));
}

void Tabs::update()
{
    browser_.dispatch(std::bind_front(&Tabs::handle, this));
}

void Tabs::handle(const std::string& session, const std::string& event, const Json& details)
{
    if (event == "Target.attachedToTarget") {
        const std::string child = details.at("sessionId");
        const std::string type = details.at("targetInfo").at("type");
        if (type == "page" || type == "iframe") {
            adopt(child, details.at("targetInfo").at("targetId"), type == "page");
        } else {
            browser_.call(child, "Runtime.runIfWaitingForDebugger");
            browser_.call(session, "Target.detachFromTarget", {{"sessionId", child}});
        }
    } else if (event == "Target.detachedFromTarget") {
        tabs_.erase(details.value("sessionId", ""));
        if (details.value("sessionId", "") == page_) {
            // Only a new browser has such a window.
            browser_.call("", "Browser.close");
        }
    } else if (event == "Fetch.requestPaused") {
        check_request(details);
    } else if (const auto tab = tabs_.find(session); tab != tabs_.end()) {
        handle_page_event(session, tab->second, event, details);
    }
}

void Tabs::handle_page_event(const std::string& session, Tab& tab, const std::string& event, const Json& details)
{
    const bool is_topmost = details.value("frameId", "") == tab.target;
    if (event == "Inspector.targetCrashed") {
        tab.has_dialog = false;
        tab.is_popup ? close(tab) : listener_.page_crashed();
    } else if (event == "Page.frameNavigated") {
        check_arrival(session, tab, details.at("frame"));
    } else if (event == "Page.frameStartedLoading" && is_topmost) {
        tab.leaving_since = eve::Clock::now();
    } else if ((event == "Page.frameStoppedLoading" || event == "Page.navigatedWithinDocument") && is_topmost) {
        tab.leaving_since.reset();
    } else if (event == "Page.frameDetached" && details.value("reason", "") != "swap") {
        frame_hosts_.erase(details.value("frameId", ""));
    } else if (event == "Page.javascriptDialogOpening" && load_ == Load::requested) {
        // The page that is being replaced has no say.
        browser_.call(session, "Page.handleJavaScriptDialog",
                      {{"accept", details.value("type", "") == "beforeunload"}});
    } else if (event == "Page.javascriptDialogOpening") {
        tab.has_dialog = true;
        drawn();
    } else if (event == "Page.javascriptDialogClosed") {
        tab.has_dialog = false;
    }
}

void Tabs::adopt(const std::string& session, const std::string& target, bool is_tab)
{
    tabs_[session] = {.target = target, .is_popup = is_tab && is_ready()};
    browser_.call(session, "Page.enable");
    browser_.call(session, "Page.addScriptToEvaluateOnNewDocument",
                  {{"source", page_script(options_)}, {"worldName", "evectl"}, {"runImmediately", true}});
    if (!options_.enables("file-dialogs")) {
        browser_.call(session, "Page.setInterceptFileChooserDialog", {{"enabled", true}, {"cancel", true}});
    }
    // A page's own workers wait to be let go even if the filter leaves them out.
    browser_.call(session, "Target.setAutoAttach",
                  attach_to(R"([{"type": "service_worker", "exclude": true}, {}])"_json));
    browser_.call(session, "Runtime.runIfWaitingForDebugger");
    if (is_tab && !is_ready()) {
        page_ = session;
    }
}

// Every request for a document waits for this, and so does each redirect.
void Tabs::check_request(const Json& paused)
{
    const Address address(paused.at("request").value("url", ""));
    const std::string frame = paused.value("frameId", "");
    const auto tab = std::ranges::find_if(tabs_, [&](const auto& each) {
        return each.second.target == frame && (each.second.is_popup || each.first == page_);
    });
    // What an allowed page embeds is part of it, but the frame may not lead on to other sites.
    const auto embedded = frame_hosts_.find(frame);
    const bool is_part = tab == tabs_.end() && address.scheme != "file" &&
                         (embedded == frame_hosts_.end() || embedded->second == address.host);
    if (is_part || rules_.allows(address)) {
        browser_.call("", "Fetch.continueRequest", {{"requestId", paused.at("requestId")}});
        return;
    }
    // For any other reason, Chromium would put its error page in place of the one that is there.
    browser_.call("", "Fetch.failRequest", {{"requestId", paused.at("requestId")}, {"errorReason", "Aborted"}});
    listener_.address_refused(address);
    if (tab != tabs_.end() && tab->second.is_popup && tab->second.is_empty) {
        close(tab->second);
    } else if (tab != tabs_.end() && tab->first == page_ && load_ == Load::requested) {
        fail(fmt::format("it leads to {}, which is not allowed", address.site()));
    }
}

void Tabs::check_arrival(const std::string& session, Tab& tab, const Json& frame)
{
    const Address address(frame.value("url", ""));
    const bool is_topmost = frame.value("id", "") == tab.target;
    if (is_topmost) {
        tab.leaving_since.reset();
        tab.is_empty = tab.is_empty && address.scheme == "about";
    }
    if (!is_topmost || (session != page_ && !tab.is_popup)) {
        if (address.is_web()) {
            frame_hosts_[frame.value("id", "")] = address.host;
        }
        return;
    }
    const bool has_failed = frame.contains("unreachableUrl");
    // Such as a page that needs no request, or one that a service worker gave.
    const bool is_forbidden = !has_failed && !rules_.allows(address);
    if (tab.is_popup) {
        if (has_failed || (is_forbidden && address.scheme != "about")) {
            close(tab);
        }
        return;
    }
    frame_hosts_.clear();
    // The empty page that the browser starts with does not count, and the answer to load() knows more.
    if (loads_ == 0 || load_ == Load::requested) {
        return;
    }
    if (has_failed || is_forbidden) {
        fail(fmt::format("it leads to {}, which {}", Address(frame.value("unreachableUrl", address.url())).site(),
                         has_failed ? "cannot be loaded" : "is not allowed"));
    } else {
        check_page();
    }
}

void Tabs::load(const Address& address)
{
    for (const auto& [session, tab] : tabs_) {
        if (tab.has_dialog) {
            browser_.call(session, "Page.handleJavaScriptDialog", {{"accept", false}});
        }
        if (tab.is_popup) {
            close(tab);
        }
    }
    load_ = Load::requested;
    const unsigned attempt = ++loads_;
    browser_.call(page_, "Page.navigate", {{"url", address.url()}}, [=, this](const Json& result) {
        if (attempt != loads_ || load_ != Load::requested) {
            return;
        }
        if (result.is_null() || result.contains("errorText")) {
            fail(explain(result.is_null() ? "ERR_INVALID_URL" : result["errorText"].get<std::string>()));
        } else if (result.contains("loaderId")) {
            load_ = Load::arrived;
            check_page();
        } else {
            // Only the part after # differed, so nothing was loaded.
            browser_.call(page_, "Page.navigate", {{"url", "about:blank"}}, [=, this](const Json& /*result*/) {
                if (attempt == loads_) {
                    load(address);
                }
            });
        }
    });
}

// If the page goes on to another meanwhile, these calls fail, and that one is checked in its turn.
void Tabs::check_page()
{
    const Json question{{"expression", fmt::format("[location.href, {}]", status_script)}, {"returnByValue", true}};
    browser_.call(page_, "Runtime.evaluate", question, [this, attempt = loads_](const Json& result) {
        const Json answer = value_in(result);
        if (attempt != loads_ || !answer.is_array()) {
            return;
        }
        // A proxy says 404 until it has found its server. For a visitor's link, that is the site's own page.
        const int status = answer[1].is_number() ? answer[1].get<int>() : 0;
        if (status >= 500 || (load_ == Load::arrived && (status == 404 || status == 408 || status == 429))) {
            fail(fmt::format("the server answers {}", status));
            return;
        }
        listener_.page_arrived(Address(answer[0].get<std::string>()));
        if (load_ == Load::arrived) {
            browser_.call(page_, "Runtime.evaluate", {{"expression", drawn_script}, {"awaitPromise", true}},
                          [this, attempt](const Json& outcome) {
                              if (attempt == loads_ && !outcome.is_null()) {
                                  drawn();
                              }
                          });
        }
    });
}

void Tabs::drawn()
{
    if (load_ == Load::arrived) {
        load_ = Load::none;
        browser_.call(page_, "Page.resetNavigationHistory");
        listener_.page_drawn();
    }
}

void Tabs::fail(const std::string& cause)
{
    load_ = Load::none;
    listener_.page_failed(cause);
}

void Tabs::close(const Tab& tab)
{
    browser_.call("", "Target.closeTarget", {{"targetId", tab.target}});
}

void Tabs::find_field(wayland::Field told, const std::function<void(wayland::Field)>& found)
{
    using wayland::Field;
    const auto awaited = std::make_shared<std::size_t>(tabs_.size());
    for (const auto& [session, tab] : tabs_) {
        browser_.call(session, "Runtime.evaluate", {{"expression", field_script}}, [=](const Json& result) {
            const Json mode = value_in(result);
            if (mode == "none") {
                found(Field::none);
            } else if (mode == "numeric" || mode == "decimal" || mode == "tel") {
                found(Field::number);
            } else if (mode == "text" || mode == "email" || mode == "url" || mode == "search") {
                found(Field::text);
            } else if (--*awaited == 0) {
                found(told);
            }
        });
    }
}

std::set<std::string> Tabs::should_answer() const
{
    std::set<std::string> sessions;
    for (const auto& [session, tab] : tabs_) {
        // A dialog stops every tab and frame that shares its process.
        if (tab.has_dialog) {
            return {};
        }
        if (!tab.leaving_since || eve::Clock::now() > *tab.leaving_since + time_to_leave) {
            sessions.insert(session);
        }
    }
    return sessions;
}

} // namespace evectl::kiosk
