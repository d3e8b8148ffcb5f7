//! Just enough WebDriver to use a page in headless Chromium.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

pub struct Browser {
    driver: Child,
    agent: ureq::Agent,
    url: String,
}

impl Browser {
    /// `None`, with a note, if `chromedriver` is not installed. The browser can look up no host.
    pub fn start(scratch: &Path) -> Option<Self> {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = driver.inspect_err(|_| crate::common::skip("chromedriver is not installed")).ok()?;
        let mut lines = BufReader::new(driver.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines
            .find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")))
            .unwrap();
        let agent = ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into();
        let mut browser = Self { driver, agent, url: format!("http://127.0.0.1:{port}/session") };

        let profile = format!("--user-data-dir={}", scratch.display());
        let mut flags = vec!["--headless", "--disable-gpu", "--window-size=1400,1000", &profile];
        flags.extend(["--disable-background-networking", "--disable-component-update", "--disable-sync"]);
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND");
        flags.extend(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
        let wanted = json!({"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "ALL"}, "timeouts": {"implicit": 60_000}});
        let session = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.url += &format!("/{}", session["sessionId"].as_str().unwrap());
        Some(browser)
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let mut response = self.agent.post(format!("{}{path}", self.url)).send(body.to_string()).unwrap();
        let text = response.body_mut().read_to_string().unwrap();
        assert!(response.status().is_success(), "{path} {body}: {text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }

    /// Gives the page this many pixels across. A window itself cannot be as narrow as a phone.
    pub fn set_width(&self, width: u32) {
        let metrics = json!({"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        self.post(
            "/goog/cdp/execute",
            json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": metrics}),
        );
    }

    /// The value of an expression in `element`, for each element that matches.
    pub fn measure(&self, selector: &str, expression: &str) -> Vec<f64> {
        self.find(selector);
        let script =
            format!("return [...document.querySelectorAll(arguments[0])].map((element) => {expression})");
        serde_json::from_value(self.script(&script, &selector.into())).unwrap()
    }

    pub fn open(&self, file: &Path) {
        self.post("/url", json!({"url": format!("file://{}", file.display())}));
    }

    /// `back`, `forward` or `refresh`.
    pub fn navigate(&self, how: &str) {
        self.post(&format!("/{how}"), json!({}));
    }

    /// Opens the present address afresh, as someone would to whom it was sent.
    pub fn send_link(&self) {
        let url = self.script("return location.href", &Value::Null);
        self.post("/url", json!({"url": "about:blank"}));
        self.post("/url", json!({"url": url}));
    }

    pub fn prefer_dark(&self) {
        let params = json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]});
        self.post("/goog/cdp/execute", json!({"cmd": "Emulation.setEmulatedMedia", "params": params}));
    }

    pub fn value(&self, selector: &str) -> Value {
        self.script("return arguments[0].value", &self.find(selector))
    }

    pub fn press(&self, selector: &str, keys: &str) {
        self.act_on(selector, "value", json!({"text": keys}));
    }

    /// Waits for the element to appear.
    fn find(&self, selector: &str) -> Value {
        self.post("/element", json!({"using": "css selector", "value": selector}))
    }

    fn act_on(&self, selector: &str, action: &str, body: Value) {
        let element = self.find(selector);
        let id = element.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.post(&format!("/element/{id}/{action}"), body);
    }

    pub fn click(&self, selector: &str) {
        self.act_on(selector, "click", json!({}));
    }

    pub fn type_in(&self, selector: &str, text: &str) {
        // Control and A select what is there, which the text then replaces.
        self.press(selector, &format!("\u{e009}a\u{e000}{text}"));
    }

    /// Moves the mouse over an element, and clicks there if asked to.
    pub fn point_at(&self, selector: &str, click: bool) {
        let element = self.find(selector);
        self.script("arguments[0].scrollIntoView({block: 'center'})", &element);
        let mut actions = vec![json!({"type": "pointerMove", "origin": element, "x": 0, "y": 0})];
        actions.extend(
            ["pointerDown", "pointerUp"]
                .iter()
                .filter(|_| click)
                .map(|kind| json!({"type": kind, "button": 0})),
        );
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": actions}]}));
    }

    fn script(&self, script: &str, argument: &Value) -> Value {
        self.post("/execute/sync", json!({"script": script, "args": [argument]}))
    }

    /// The text of each element that matches, once there is one.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        self.find(selector);
        let script =
            "return [...document.querySelectorAll(arguments[0])].map((element) => element.textContent)";
        serde_json::from_value(self.script(script, &selector.into())).unwrap()
    }

    /// The whole text of each cell that matches, which its title has where the cell shows less.
    pub fn titles(&self, selector: &str) -> Vec<String> {
        let script = "return [...document.querySelectorAll(arguments[0])].map((element) => element.title)";
        serde_json::from_value(self.script(script, &selector.into())).unwrap()
    }

    pub fn count(&self, selector: &str) -> Value {
        self.script("return document.querySelectorAll(arguments[0]).length", &selector.into())
    }

    /// Errors of scripts, and requests that the page's policy blocked.
    pub fn console(&self) -> Value {
        self.post("/se/log", json!({"type": "browser"}))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.agent.delete(&self.url).call();
        _ = self.driver.kill();
        _ = self.driver.wait();
    }
}
